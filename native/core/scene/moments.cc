#include "scene/moments.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// Each part keeps a Gram matrix of its own, so there are fewer when those are large.
int partsFor(int bands) { return bands <= 320 ? 4 : 2; }

template <class Square>
void allocate(Square& matrix, int size) {
  if (matrix.size() > 0) return;
  matrix.resize(size, size);
  preferHugePages(matrix.data(), matrix.size() * sizeof *matrix.data());
}

// From the lower triangle of the Gram matrix of [x − shift; 1].
Moments momentsOf(Context& context, const Matrix& sums, const Vector& shift) {
  constexpr int kStrip =
      32;  // columns mirrored together, so that the rows are written a cache line at a time
  const int bands = static_cast<int>(shift.size());
  const double share = 1 / sums(bands, bands);
  const Vector offset = share * sums.row(bands).head(bands);
  Moments moments{shift + offset, {}};
  allocate(moments.covariance, bands);
  for (int strip = 0; strip < bands; strip += kStrip) {
    context.checkpoint();
    for (int i = strip; i < bands; ++i) {
      for (int j = strip; j < std::min(strip + kStrip, i + 1); ++j) {
        moments.covariance(i, j) = moments.covariance(j, i) = share * sums(i, j) - offset[i] * offset[j];
      }
    }
  }
  return moments;
}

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
        allocate(run, rows);
        blas::addGram(tile.samples, rows, tile.startsRun ? 0 : 1, run.data());
        if (!tile.endsRun) return;
        Matrix& part = partSums[tile.part];
        if (part.size() == 0) {
          allocate(part, rows);
          part.setZero();
        }
        for (int j = 0; j < rows; ++j)
          part.col(j).tail(rows - j) += run.col(j).tail(rows - j).template cast<double>();
      },
      parts);

  Matrix sums;
  for (Matrix& part : partSums) {
    context.checkpoint();
    if (sums.size() == 0) {
      sums.swap(part);
    } else if (part.size() > 0) {
      sums.triangularView<Eigen::Lower>() += part;
    }
  }
  return momentsOf(context, sums, shift.template cast<double>());
}

template Moments measureMoments<float>(Context&, Scene&);
template Moments measureMoments<double>(Context&, Scene&);

}  // namespace hyperunmix
