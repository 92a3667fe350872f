#include "unmix.h"

#include "abundance/estimate.h"
#include "stvmlu/solver.h"

namespace hyperunmix {

template <class T>
Unmixing unmix(Context& context, Scene& scene, const StvmluOptions& options, const Maps<T>& maps) {
  const SignalSubspace<T> subspace = findSignalSubspace<T>(context, scene, options.endmembers, 0.2);

  context.beginStage("candidates", 0.25);
  Candidates candidates = findCandidates(context, scene, subspace, options);

  context.beginStage("reduce", 0.3);
  const ReducedScene<T> reduced = reduceScene<T>(context, scene, orthonormalBasis(candidates.spectra));

  context.beginStage("solve", 0.98);
  StvmluSolution<T> solution = solveStvmlu(context, reduced, scene.grid(), candidates, options);

  context.beginStage("maps", 1);
  const MapTotals totals = writeMaps(context, scene, reduced, reduced.basis.transpose() * solution.endmembers,
                                     solution.abundances, Brightness::kCoefficientSum, maps);
  return {std::move(solution.endmembers), std::move(solution.convergence), totals,
          std::sqrt(subspace.noiseVariance) * scene.scale(), std::move(candidates)};
}

template Unmixing unmix(Context&, Scene&, const StvmluOptions&, const Maps<float>&);
template Unmixing unmix(Context&, Scene&, const StvmluOptions&, const Maps<double>&);

}  // namespace hyperunmix
