#include "scene/moments.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// Each part keeps a Gram matrix of its own, so there are fewer when those are large.
int partsFor(int bands) { return bands <= 320 ? 4 : 2; }

}  // namespace

// Pixels are shifted to near their mean first, so that little cancels in single precision. The tile's row
// of ones rides along in the Gram matrix, which thereby also holds the sums.
template <class T>
Moments measureMoments(Context& context, Scene& scene) {
  using Gram = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
  const int bands = scene.bands();
  const int rows = bands + 1;
  const int parts = partsFor(bands);
  const Eigen::Matrix<T, Eigen::Dynamic, 1> shift = scene.calibration().typical.cast<T>();
  std::vector<Gram> runSums(context.slots());
  std::vector<Matrix> partSums(parts);

  scene.scan<T>(
      context,
      [&](const SceneTile<T>& tile) {
        Eigen::Map<Eigen::Array<T, kTile, Eigen::Dynamic>> samples(tile.samples, kTile, rows);
        for (int band = 0; band < bands; ++band) samples.col(band) -= shift[band] * samples.col(bands);
        Gram& run = runSums[tile.slot];
        run.resize(rows, rows);
        blas::addGram(tile.samples, rows, tile.startsRun ? 0 : 1, run.data());
        if (!tile.endsRun) return;
        Matrix& part = partSums[tile.part];
        if (part.size() == 0) part.setZero(rows, rows);
        for (int j = 0; j < rows; ++j)
          part.col(j).tail(rows - j) += run.col(j).tail(rows - j).template cast<double>();
      },
      parts);

  Matrix sums = Matrix::Zero(rows, rows);
  for (const Matrix& part : partSums) {
    context.checkpoint();
    if (part.size() > 0) sums += part;
  }
  sums /= static_cast<double>(scene.counts().used);
  const Vector offset = sums.row(bands).head(bands);
  Moments moments{shift.template cast<double>() + offset, Matrix(bands, bands)};
  for (int j = 0; j < bands; ++j) {
    context.checkpoint();
    for (int i = j; i < bands; ++i) {
      moments.covariance(i, j) = moments.covariance(j, i) = sums(i, j) - offset[i] * offset[j];
    }
  }
  return moments;
}

template Moments measureMoments<float>(Context&, Scene&);
template Moments measureMoments<double>(Context&, Scene&);

}  // namespace hyperunmix
