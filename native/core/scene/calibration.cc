#include "scene/calibration.h"

#include <algorithm>

#include "base/error.h"
#include "base/quantile.h"
#include "scene/reflectance.h"

namespace hyperunmix {
namespace {

constexpr Index kProbePixels = 400;
constexpr Index kEnoughPixels = 32;
constexpr const char* kNoValidPixel =
    "Every pixel is masked, zero, or has NaN or no-data in some band. If a few bands are the cause, mark "
    "them as bad";
constexpr Index kBlockSamples = 1 << 19;

// Evenly spread, with a jitter so that the step cannot fall in with the image's width.
std::vector<Index> spreadOver(Index count, Index most = kProbePixels) {
  const Index picks = std::min(count, most);
  std::vector<Index> chosen(picks);
  Random random(0);
  for (std::int64_t i = 0; i < picks; ++i) {
    const Index from = i * count / picks;
    chosen[i] = from + random.below((i + 1) * count / picks - from);
  }
  return chosen;
}

std::vector<int> goodBands(int count, const SceneOptions& options) {
  std::vector<bool> bad(count);
  for (const int band : options.badBands) bad.at(band) = true;
  std::vector<int> bands;
  for (int band = 0; band < count; ++band) {
    if (!bad[band] && (options.bandWeights.empty() || options.bandWeights.at(band) > 0))
      bands.push_back(band);
  }
  if (bands.empty()) throw Error("NO_VALID_DATA", "Every band is marked bad");
  return bands;
}

// Chebyshev's, in the bands' numbers, times the weights and then made orthonormal.
Matrix polynomials(const std::vector<int>& bands, const Vector& weights, int degree) {
  if (degree + 2 >= weights.size()) {
    throw Error("INVALID_OPTION", "A baseline of degree ", degree, " leaves too little of the ",
                weights.size(), " bands in use to unmix");
  }
  return orthonormalBasis(Matrix::NullaryExpr(weights.size(), degree + 1, [&](Index row, Index power) {
    const double position = 2.0 * (bands[row] - bands.front()) / (bands.back() - bands.front()) - 1;
    return weights[row] * std::cos(static_cast<double>(power) * std::acos(position));
  }));
}

Calibration calibrationOf(int count, const std::vector<int>& bands, const SceneOptions& options,
                          double scale) {
  Calibration calibration{bands,
                          std::vector<int>(count, -1),
                          Vector::Ones(bands.size()),
                          options.hapke,
                          scale,
                          Vector::Zero(bands.size()),
                          options.screen};
  for (std::size_t row = 0; row < bands.size(); ++row)
    calibration.rowOfBand[bands[row]] = static_cast<int>(row);
  if (!options.bandWeights.empty()) {
    calibration.weights = Vector::Map(options.bandWeights.data(), count)(bands);
    calibration.weights /= median(calibration.weights);
  }
  if (options.baseline) calibration.baseline = polynomials(bands, calibration.weights, *options.baseline);
  return calibration;
}

class Calibrator {
 public:
  Calibrator(Context& context, PixelSource& source, const SceneOptions& options, std::vector<int> bands)
      : context_(context), source_(source), options_(options), bands_(std::move(bands)) {}

  Calibration run() {
    if (options_.scale > 0) {
      if (options_.hapke) checkUnits(probe(kProbePixels));
      return calibrationOf(source_.shape().bands, bands_, options_, options_.scale);
    }
    // One usable pixel proves that no band is dead.
    Matrix sample = usableAmong(spreadOver(source_.shape().pixels()));
    if (sample.cols() < std::min(kEnoughPixels, source_.shape().pixels())) sample = sampleAfterFullPass();
    if (options_.hapke) checkUnits(sample);
    return summarise(std::move(sample));
  }

  Matrix probe(Index count) {
    const std::vector<PixelState>& states = options_.pixels;
    const Index unmasked = std::count(states.begin(), states.end(), PixelState::kUsed);
    const std::vector<Index> pairs = spreadOver(divideUp(unmasked, 2), count / 2);
    std::vector<Index> picks;
    for (Index pixel = 0, rank = 0; pixel < source_.shape().pixels() && picks.size() < 2 * pairs.size();
         ++pixel) {
      if (states[pixel] == PixelState::kUsed && rank++ / 2 == pairs[picks.size() / 2]) picks.push_back(pixel);
    }
    return picks.empty() ? Matrix(bands_.size(), 0) : usableAmong(picks, 2);
  }

 private:
  void checkUnits(const Matrix& sample) const {
    requireReflectance(sample, options_.hapke->unit, "INVALID_CUBE", "the cube");
  }

  bool isValid(double value) const { return std::abs(value) < kFillMagnitude && value != options_.noData; }

  // The bands in use that hold no valid sample, or −1 if the pixel holds no data at all.
  int countInvalid(const double* spectrum) const {
    if (options_.screen.judge(spectrum, bands_) != PixelState::kUsed) return -1;
    const bool isPlain =
        (spectrum[bands_.front()] > 0 || spectrum[bands_.back()] > 0) &&
        std::all_of(bands_.begin(), bands_.end(), [&](int band) { return isValid(spectrum[band]); });
    if (isPlain) return 0;
    int invalid = 0;
    double least = kFillMagnitude;
    double greatest = -kFillMagnitude;
    for (const int band : bands_) {
      if (isValid(spectrum[band])) {
        least = std::min(least, spectrum[band]);
        greatest = std::max(greatest, spectrum[band]);
      } else {
        ++invalid;
      }
    }
    const bool empty = least == greatest && greatest <= 0 && !options_.keepEmptyPixels;
    return empty || least > greatest ? -1 : invalid;
  }

  // Each `run` of pixels is kept or dropped as a whole.
  Matrix usableAmong(const std::vector<Index>& pixels, Index run = 1) {
    Matrix spectra(source_.shape().bands, pixels.size());
    source_.gather(context_, pixels.data(), spectra.cols(), spectra.data());
    std::vector<Index> usable;
    for (Index first = 0; first < spectra.cols(); first += run) {
      const Index end = std::min(first + run, spectra.cols());
      bool keep = true;
      for (Index i = first; keep && i < end; ++i) {
        keep = options_.pixels[pixels[i]] == PixelState::kUsed && countInvalid(spectra.col(i).data()) == 0;
      }
      for (Index i = first; keep && i < end; ++i) usable.push_back(i);
    }
    if (spectra.size() == static_cast<Index>(bands_.size() * usable.size())) return spectra;
    return spectra(bands_, usable);
  }

  // Reads every pixel, leaves out the bands that are never valid, and samples the pixels valid in the rest.
  Matrix sampleAfterFullPass() {
    const CubeShape& shape = source_.shape();
    std::vector<std::int16_t> invalidBands(shape.pixels(), -1);
    Matrix validPixels = Matrix::Zero(shape.bands, context_.slots());
    Matrix spectra(shape.bands, context_.slots());
    const Index blockPixels = divideUp(kBlockSamples, shape.bands);
    source_.forEachBlock(context_, blockPixels, [&](const CubeView& block, Index first, Index count) {
      context_.forEach(count, [&](Index offset, int slot) {
        const Index pixel = first + offset;
        if (options_.pixels[pixel] != PixelState::kUsed) return;
        double* spectrum = spectra.col(slot).data();
        block.gather(&pixel, 1, spectrum);
        invalidBands[pixel] = static_cast<std::int16_t>(countInvalid(spectrum));
        if (invalidBands[pixel] < 0) return;
        for (const int band : bands_) validPixels(band, slot) += isValid(spectrum[band]);
      });
    });

    const Vector validInBand = validPixels.rowwise().sum();
    const auto dead =
        std::remove_if(bands_.begin(), bands_.end(), [&](int band) { return validInBand[band] == 0; });
    const Index deadCount = bands_.end() - dead;
    bands_.erase(dead, bands_.end());
    std::vector<Index> usable;
    for (Index pixel = 0; pixel < shape.pixels(); ++pixel) {
      if (invalidBands[pixel] == deadCount) usable.push_back(pixel);
    }
    if (usable.empty()) throw noUsablePixel(validInBand);
    std::vector<Index> chosen = spreadOver(static_cast<Index>(usable.size()));
    for (Index& pick : chosen) pick = usable[pick];
    return usableAmong(chosen);
  }

  Error noUsablePixel(const Vector& validInBand) const {
    if (bands_.empty()) return Error("NO_VALID_DATA", kNoValidPixel);
    const int worst = *std::min_element(bands_.begin(), bands_.end(),
                                        [&](int a, int b) { return validInBand[a] < validInBand[b]; });
    return Error("NO_VALID_DATA", "Every pixel has NaN or no-data in some band. Band ", worst,
                 " (from 0) is the worst, valid in ", validInBand[worst], " pixels; mark such bands as bad");
  }

  Calibration summarise(Matrix stored) const {
    Calibration calibration = calibrationOf(source_.shape().bands, bands_, options_, 1);
    const Matrix sample = calibration.rescaled(std::move(stored));
    if (sample.cols() == 0)
      throw Error("NO_VALID_DATA", "The cube's samples changed while it was being read");
    std::vector<double> levels;
    for (const auto& spectrum : sample.colwise())
      levels.push_back(spectrum.norm() / std::sqrt(sample.rows()));
    // A bright pixel's RMS is about half its peak. The quantile ignores glints and hot pixels.
    const double bright = quantile(levels, 0.95);
    const double scale = calibration.scale = bright > 0 ? 2 * bright : 1;
    Vector sum = Vector::Zero(sample.rows());
    for (const auto& spectrum : sample.colwise()) sum += spectrum.cwiseMax(-2 * scale).cwiseMin(2 * scale);
    calibration.typical = sum / (scale * static_cast<double>(sample.cols()));
    return calibration;
  }

  Context& context_;
  PixelSource& source_;
  const SceneOptions& options_;
  std::vector<int> bands_;
};

}  // namespace

double roundedTo(SampleType type, double noData) {
  return withSampleType(type, [&](auto zero) -> double {
    using Sample = decltype(zero);
    using Limits = std::numeric_limits<Sample>;
    if (!(noData >= Limits::lowest() && noData <= Limits::max())) return kNaN;
    const double rounded = static_cast<Sample>(noData);
    return Limits::is_integer && rounded != noData ? kNaN : rounded;
  });
}

PixelState Screen::judge(const double* spectrum, const std::vector<int>& bands) const {
  for (const Vector& fill : fills) {
    if (std::all_of(bands.begin(), bands.end(), [&](int band) { return spectrum[band] == fill[band]; }))
      return PixelState::kFill;
  }
  if (floor > 0 &&
      std::all_of(bands.begin(), bands.end(), [&](int band) { return std::abs(spectrum[band]) <= floor; }))
    return PixelState::kEmpty;
  for (const auto& [band, ceiling] : ceilings) {
    if (spectrum[band] == ceiling && std::binary_search(bands.begin(), bands.end(), band))
      return PixelState::kSaturated;
  }
  return PixelState::kUsed;
}

Calibration calibrate(Context& context, PixelSource& source, const SceneOptions& options) {
  return Calibrator(context, source, options, goodBands(source.shape().bands, options)).run();
}

Matrix probePixels(Context& context, PixelSource& source, const SceneOptions& options,
                   const std::vector<int>& bands, Index count) {
  return Calibrator(context, source, options, bands).probe(count);
}

Calibration givenCalibration(int bands, const SceneOptions& options) {
  return calibrationOf(bands, goodBands(bands, options), options, options.scale);
}

std::vector<int> Calibration::bandsLeftOut() const {
  std::vector<int> leftOut;
  for (int band = 0; band < static_cast<int>(rowOfBand.size()); ++band) {
    if (rowOfBand[band] < 0) leftOut.push_back(band);
  }
  return leftOut;
}

Matrix Calibration::rescaled(Matrix spectra) const {
  if (hapke) spectra = spectra.unaryExpr([&](double reflectance) { return hapke->albedoOf(reflectance); });
  if (!weights.isOnes(0)) spectra.array().colwise() *= weights.array();
  for (const auto& polynomial : baseline.colwise())
    spectra -= polynomial * (polynomial.transpose() * spectra);
  if (scale != 1) spectra /= scale;
  return spectra;
}

Matrix Calibration::toInternal(const Matrix& spectra, double noData) const {
  Matrix inUse = spectra(bands, Eigen::all);
  if (hapke)
    requireReflectance((inUse.array() == noData).select(kNaN, inUse), hapke->unit, "INVALID_SPECTRA",
                       "the spectra");
  return rescaled(std::move(inUse));
}

Matrix Calibration::toExternal(const Matrix& spectra) const {
  Matrix external = Matrix::Constant(rowOfBand.size(), spectra.cols(), kNaN);
  Matrix inUse = (spectra * scale).array().colwise() / weights.array();
  if (hapke) inUse = inUse.unaryExpr([&](double albedo) { return hapke->reflectanceOf(albedo); });
  external(bands, Eigen::all) = inUse;
  return external;
}

}  // namespace hyperunmix
