#include "scene/radiometry.h"

namespace hyperunmix {

Matrix columnMeans(Context& context, PixelSource& source, const SceneOptions& options) {
  const CubeShape& shape = source.shape();
  Matrix sums = Matrix::Zero(shape.bands, shape.width), counts = sums;
  Vector spectrum(shape.bands);
  source.forEachItem(context, shape.pixels(), 1, [&](const CubeView& cube, Index pixel) {
    if (!options.pixels.empty() && options.pixels[pixel] != PixelState::kUsed) return;
    cube.gather(&pixel, 1, spectrum.data());
    for (int band = 0; band < shape.bands; ++band) {
      if (!std::isfinite(spectrum[band]) || spectrum[band] == options.noData) continue;
      sums(band, pixel % shape.width) += spectrum[band];
      ++counts(band, pixel % shape.width);
    }
  });
  return sums.cwiseQuotient(counts);
}

ColumnCorrection::ColumnCorrection(const Radiometry& radiometry, const Calibration& calibration)
    : columns_(std::max<Index>({radiometry.white.cols(), radiometry.dark.cols(), 1})) {
  auto& [narrow, wide] = factors_;
  wide.resize(2 * calibration.bands.size() * stride());
  double* row = wide.data();
  for (const int band : calibration.bands) {
    for (Index x = 0; x < stride(); ++x) {
      const auto level = [&](const Matrix& reference) {
        return radiometry.gains[band] * reference(band, x % reference.cols()) + radiometry.offsets[band];
      };
      const double dark = radiometry.dark.size() > 0 ? level(radiometry.dark) : 0;
      const double span = radiometry.white.size() > 0 ? level(radiometry.white) - dark : 1;
      row[x] = span > 0 ? radiometry.gains[band] / span : kNaN;
      row[stride() + x] = (radiometry.offsets[band] - dark) / (span * calibration.scale);
    }
    row += 2 * stride();
  }
  narrow.assign(wide.begin(), wide.end());
}

}  // namespace hyperunmix
