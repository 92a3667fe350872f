#include "unmix.h"

#include "abundance/estimate.h"
#include "refine/abundances.h"
#include "stvmlu/solver.h"

namespace hyperunmix {
namespace {

// Without `maps`, finds the endmembers alone. Its stages take the progress to `until`.
template <class T>
Unmixing runStvmlu(Context& context, Scene& scene, const StvmluOptions& options, const Maps<T>* maps,
                   double until, Moments& moments) {
  Unmixing result;
  {
    SignalSubspace<T> subspace = findSignalSubspace<T>(context, scene, options.endmembers, 0.2 * until);
    context.beginStage("candidates", 0.25 * until);
    result.candidates = findCandidates(context, scene, subspace, options);
    result.noise = std::sqrt(subspace.noiseVariance) * scene.scale();
    moments = std::move(subspace.moments);
  }

  context.beginStage("reduce", 0.3 * until);
  const ReducedScene<T> reduced = reduceScene<T>(context, scene, orthonormalBasis(result.candidates.spectra));

  context.beginStage("solve", 0.98 * until);
  StvmluSolution<T> solution = solveStvmlu(context, reduced, scene.grid(), result.candidates, options);
  result.endmembers = std::move(solution.endmembers);
  result.convergence = std::move(solution.convergence);
  if (!maps) return result;

  context.beginStage("maps", until);
  result.totals = writeMaps(context, scene, reduced, reduced.basis.transpose() * result.endmembers,
                            solution.abundances, Brightness::kCoefficientSum, *maps);
  return result;
}

}  // namespace

template <class T>
Unmixing unmix(Context& context, Scene& scene, const StvmluOptions& options,
               const std::optional<RefineOptions>& refineOptions, const Maps<T>& maps) {
  Moments moments;
  if (!refineOptions) return runStvmlu(context, scene, options, &maps, 1, moments);
  Unmixing result = runStvmlu<T>(context, scene, options, nullptr, 0.7, moments);

  context.beginStage("refine", 0.85);
  result.refinement = refine<T>(context, scene, moments, result.endmembers, *refineOptions);
  result.endmembers = result.refinement->endmembers;
  result.noise = result.refinement->model.noise;

  context.beginStage("maps", 1);
  result.totals = refineAbundances(context, scene, result.endmembers, result.refinement->model, maps);
  return result;
}

template Unmixing unmix(Context&, Scene&, const StvmluOptions&, const std::optional<RefineOptions>&,
                        const Maps<float>&);
template Unmixing unmix(Context&, Scene&, const StvmluOptions&, const std::optional<RefineOptions>&,
                        const Maps<double>&);

}  // namespace hyperunmix
