#include "unmix.h"

#include "abundance/estimate.h"
#include "stvmlu/solver.h"

namespace hyperunmix {
namespace {

// Both methods begin here. Fills in the result's candidates and noise.
template <class T>
Moments searchCandidates(Context& context, Scene& scene, const StvmluOptions& options, Unmixing& result) {
  SignalSubspace<T> subspace = findSignalSubspace<T>(context, scene, options.endmembers, 0.2);
  context.beginStage("candidates", 0.25);
  result.candidates = findCandidates(context, scene, subspace, options);
  result.noise = std::sqrt(subspace.noiseVariance) * scene.scale();
  return std::move(subspace.moments);
}

}  // namespace

template <class T>
Unmixing unmixAsPublished(Context& context, Scene& scene, const StvmluOptions& options,
                          const std::optional<Maps<T>>& maps) {
  Unmixing result;
  searchCandidates<T>(context, scene, options, result);

  context.beginStage("reduce", 0.3);
  const ReducedScene<T> reduced = reduceScene<T>(context, scene, orthonormalBasis(result.candidates.spectra));

  context.beginStage("solve", 0.98);
  StvmluSolution<T> solution = solveStvmlu(context, reduced, scene.grid(), result.candidates, options);
  result.endmembers = std::move(solution.endmembers);
  result.convergence = std::move(solution.convergence);
  if (!maps) return result;

  context.beginStage("maps", 1);
  result.totals = writeMaps(context, scene, reduced, reduced.basis.transpose() * result.endmembers,
                            solution.abundances, Brightness::kCoefficientSum, *maps);
  return result;
}

template <class T>
Unmixing fitEndmembers(Context& context, Scene& scene, const StvmluOptions& options,
                       const RefineOptions& refineOptions) {
  Unmixing result;
  const Moments moments = searchCandidates<T>(context, scene, options, result);

  context.beginStage("refine", 1);
  const Matrix start = result.candidates.spectra(Eigen::all, result.candidates.start);
  result.refinement = refine(context, scene, moments, start, refineOptions);
  result.endmembers = result.refinement->endmembers;
  result.convergence = result.refinement->convergence;
  result.noise = result.refinement->model.noise;
  return result;
}

#define INSTANTIATE(T)                                                                                       \
  template Unmixing unmixAsPublished(Context&, Scene&, const StvmluOptions&, const std::optional<Maps<T>>&); \
  template Unmixing fitEndmembers<T>(Context&, Scene&, const StvmluOptions&, const RefineOptions&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
