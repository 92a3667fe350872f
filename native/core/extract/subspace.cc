#include "extract/subspace.h"

#include "base/error.h"
#include "linalg/krylov.h"

namespace hyperunmix {
namespace {

void requireAtLeast(int endmembers, Index available, const char* what) {
  if (available >= endmembers) return;
  throw Error("TOO_MANY_ENDMEMBERS", "Cannot find ", endmembers, " endmembers with only ", available, " ",
              what);
}

// Corrupt pixels are as extreme as pure ones, but unlike them lie far outside the subspace.
// On a black background the few pixels that hold the signal lie further out than the many that do not.
template <class T>
double outlierLimitOf(const Scene& scene, const ReducedScene<T>& reduced, const Vector& mean) {
  constexpr Index kSample = 4096;
  constexpr std::size_t kLeastBright = 8;
  std::vector<double> ofBright;
  double lead = 0;  // of the bright pixels' light over the others'
  for (Index pixel = 0; pixel < scene.pixels(); pixel += divideUp(scene.pixels(), kSample) | 1) {
    double along = 0;
    for (int row = 0; row < reduced.rank(); ++row) along += mean[row] * reduced.tiles.at(row, pixel);
    const bool isBright = along > 4 * mean.squaredNorm();
    lead += isBright ? along : -along;
    if (isBright) ofBright.push_back(reduced.tiles.at(reduced.rank(), pixel));
  }
  const double limit = std::max(10 * remainderQuantile(scene, reduced, 0.95), 0.01 * mean.squaredNorm());
  return ofBright.size() < kLeastBright || lead < 0 ? limit : std::max(limit, 10 * median(ofBright));
}

}  // namespace

template <class T>
SignalSubspace<T> findSignalSubspace(Context& context, Scene& scene, int endmembers, double until) {
  requireAtLeast(endmembers, scene.bands(), "usable bands");
  context.beginStage("survey", 0.7 * until);
  Moments moments = measureMoments<T>(context, scene);
  requireAtLeast(endmembers, scene.counts().used, "valid pixels");

  context.beginStage("subspace", until);
  const Eigenpairs axes = leadingEigenpairs(context, moments.covariance, endmembers);
  Matrix directions(scene.bands(), endmembers + 1);
  directions << axes.vectors, moments.mean;
  const Matrix basis = orthonormalBasis(directions, 1e-9);
  ReducedScene<T> reduced = reduceScene<T>(context, scene, basis);

  const double leftOver = std::max(0.0, moments.covariance.trace() - axes.values.sum());
  const double noiseVariance = leftOver / std::max(1, scene.bands() - endmembers);
  const Vector mean = basis.transpose() * moments.mean;
  const double outlierLimit = outlierLimitOf(scene, reduced, mean);
  return {endmembers, std::move(moments), axes.values, noiseVariance, std::move(reduced), mean, outlierLimit};
}

template SignalSubspace<float> findSignalSubspace(Context&, Scene&, int, double);
template SignalSubspace<double> findSignalSubspace(Context&, Scene&, int, double);

}  // namespace hyperunmix
