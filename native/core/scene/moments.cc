#include "scene/moments.h"

#include "scene/gram.h"

namespace hyperunmix {
namespace {

// Each part keeps a Gram matrix of its own, so there are fewer when those are large.
int partsFor(int bands) { return bands < 320 ? 4 : 2; }

template <class Dense>
void allocate(Dense& matrix, Index rows, Index columns = 1) {
  if (matrix.size() > 0) return;
  matrix.resize(rows, columns);
  preferHugePages(matrix.data(), matrix.size() * sizeof *matrix.data());
}

// The places of a panel of rows.
template <class T>
auto panelFrom(int first, int rows) {
  const Index start = gramSize(first);
  return Eigen::seqN(start, gramSize(std::min(rows, first + kGramPanel<T>)) - start);
}

// From the Gram matrix of [x − shift; 1].
Moments momentsOf(Context& context, const Vector& gram, const Vector& shift) {
  constexpr int kStrip =
      32;  // columns mirrored together, so that the rows are written a cache line at a time
  const int bands = static_cast<int>(shift.size());
  const auto sums = [&](Index i, Index j) { return gram[gramPlace(i, j)]; };
  const double share = 1 / sums(bands, bands);
  const Vector offset = Vector::NullaryExpr(bands, [&](Index j) { return share * sums(bands, j); });
  Moments moments{shift + offset, {}};
  allocate(moments.covariance, bands, bands);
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
  const int bands = scene.bands();
  const int rows = bands + 1;
  const int parts = partsFor(bands);
  const auto gram = kernels<GramKernels<T>>();
  const Eigen::VectorX<T> shift = scene.calibration().typical.cast<T>();
  std::vector<Buffer<T>> runSums(context.slots());
  std::vector<Vector> partSums(parts);

  scene.scan<T>(
      context,
      [&](const SceneTile<T>& tile) {
        gram.centre(shift.data(), bands, tile.samples);
        Buffer<T>& run = runSums[tile.slot];
        if (!run.data()) run = Buffer<T>(gramSize(rows));
        Vector& part = partSums[tile.part];
        const bool isNew = part.size() == 0;
        if (tile.endsRun) allocate(part, gramSize(rows));
        for (int first = 0; first < rows; first += kGramPanel<T>) {
          context.throwIfCancelled();
          gram.addPanel(tile.samples, rows, first, !tile.startsRun,
                        tile.coming.share(first / kGramPanel<T>, divideUp(rows, kGramPanel<T>)), run.data());
          if (!tile.endsRun) continue;
          const auto panel = panelFrom<T>(first, rows);
          if (isNew) part(panel).setZero();
          part(panel) += Eigen::VectorX<T>::Map(run.data(), part.size())(panel).template cast<double>();
        }
      },
      parts);

  Vector sums;
  for (Vector& part : partSums) {
    if (sums.size() == 0) sums.swap(part);
    for (int first = 0; first < rows && part.size() > 0; first += kGramPanel<T>) {
      context.checkpoint();
      sums(panelFrom<T>(first, rows)) += part(panelFrom<T>(first, rows));
    }
  }
  return momentsOf(context, sums, shift.template cast<double>());
}

template Moments measureMoments<float>(Context&, Scene&);
template Moments measureMoments<double>(Context&, Scene&);

}  // namespace hyperunmix
