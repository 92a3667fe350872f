#pragma once

#include "base/convergence.h"
#include "refine/refine.h"
#include "scene/maps.h"
#include "stvmlu/candidates.h"

namespace hyperunmix {

struct Unmixing {
  Matrix endmembers;  // in the scene's internal form
  Convergence convergence;
  std::optional<MapTotals> totals;
  double noise = 0;  // standard deviation, in the input's units
  Candidates candidates;
  std::optional<Refinement> refinement;
};

// The paper's algorithm, which finds the endmembers and their maps together.
template <class T>
Unmixing unmixAsPublished(Context& context, Scene& scene, const StvmluOptions& options,
                          const std::optional<Maps<T>>& maps);

// The default's endmembers: STVMLU's candidates and start, then the refinement in place of its iterations.
template <class T>
Unmixing fitEndmembers(Context& context, Scene& scene, const StvmluOptions& options,
                       const RefineOptions& refineOptions);

}  // namespace hyperunmix
