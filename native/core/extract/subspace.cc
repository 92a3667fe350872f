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
template <class T>
double outlierLimitOf(const Scene& scene, const ReducedScene<T>& reduced, double meanEnergy) {
  return std::max(10 * remainderQuantile(scene, reduced, 0.95), 0.01 * meanEnergy);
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
  const double outlierLimit = outlierLimitOf(scene, reduced, moments.mean.squaredNorm());
  const Vector mean = basis.transpose() * moments.mean;
  return {endmembers, std::move(moments), axes.values, noiseVariance, std::move(reduced), mean, outlierLimit};
}

template SignalSubspace<float> findSignalSubspace(Context&, Scene&, int, double);
template SignalSubspace<double> findSignalSubspace(Context&, Scene&, int, double);

}  // namespace hyperunmix
