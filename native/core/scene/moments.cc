#include "scene/moments.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// With thousands of bands one tile takes too long to wait for, so it is done this many columns at a time.
constexpr int kPanel = 320;

// Each part keeps a Gram matrix of its own, so there are fewer when those are large.
int partsFor(int bands) { return bands < kPanel ? 4 : 2; }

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
  for (int j = 0; j < bands; ++j) {
    context.checkpoint();
    moments.covariance.col(j).setZero();  // mapped in by degrees, not all by the first strip
  }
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
        Matrix& part = partSums[tile.part];
        const bool isNew = part.size() == 0;
        if (tile.endsRun) allocate(part, rows);
        for (int first = 0; first < rows; first += kPanel) {
          context.throwIfCancelled();
          const int columns = std::min(kPanel, rows - first);
          blas::addGram<T>(tile.samples, rows, first, columns, tile.startsRun ? 0 : 1, run.data());
          for (int j = first; tile.endsRun && j < first + columns; ++j) {
            auto total = part.col(j).tail(rows - j);
            if (isNew) total.setZero();
            total += run.col(j).tail(rows - j).template cast<double>();
          }
        }
      },
      parts);

  Matrix sums;
  for (Matrix& part : partSums) {
    if (sums.size() == 0) sums.swap(part);
    for (Index j = 0; j < part.cols(); ++j) {
      context.checkpoint();
      sums.col(j).tail(rows - j) += part.col(j).tail(rows - j);
    }
  }
  return momentsOf(context, sums, shift.template cast<double>());
}

template Moments measureMoments<float>(Context&, Scene&);
template Moments measureMoments<double>(Context&, Scene&);

}  // namespace hyperunmix
