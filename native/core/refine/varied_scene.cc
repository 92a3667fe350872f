#include "refine/varied_scene.h"

#include "refine/pure_pixels.h"
#include "refine/starts.h"

namespace hyperunmix {
namespace {

// The search and the sparse fit only have to find the clusters; their means decide the result.
constexpr Index kFitPixelsAMaterial = 320;
constexpr Index kAveragedPixels = 16384;
constexpr double kTolerance = 1e-3;

}  // namespace

template <class T>
SimplexFit fitVariedScene(Context& context, const Subspace<T>& subspace, const Regime& regime,
                          const Matrix& start, const RefineOptions& options) {
  const int count = regime.materials;
  const Directions<T> few(sampled(context, subspace.cloud, count, kFitPixelsAMaterial * count));
  SparseFit<T> sparseFit(context, few, count, regime.sparsityWeight, options.robust);
  Matrix endmembers = bestStart(context, few, sparseFit, start, options.restarts);
  context.reportProgress(0.5);
  Convergence convergence = sparseFit.improve(endmembers, options.maxIterations, kTolerance);
  context.reportProgress(0.7);

  const Directions<T> many(sampled(context, subspace.cloud, count, kAveragedPixels));
  return {averagePurePixels(context, many, std::move(endmembers), options.pureSpread),
          std::move(convergence)};
}

template SimplexFit fitVariedScene(Context&, const Subspace<float>&, const Regime&, const Matrix&,
                                   const RefineOptions&);
template SimplexFit fitVariedScene(Context&, const Subspace<double>&, const Regime&, const Matrix&,
                                   const RefineOptions&);

}  // namespace hyperunmix
