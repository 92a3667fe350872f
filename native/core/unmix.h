#pragma once

#include "base/convergence.h"
#include "refine/refine.h"
#include "scene/maps.h"
#include "stvmlu/candidates.h"

namespace hyperunmix {

struct Unmixing {
  Matrix endmembers;        // in the scene's internal form
  Convergence convergence;  // of STVMLU
  MapTotals totals;
  double noise = 0;  // standard deviation, in the input's units
  Candidates candidates;
  std::optional<Refinement> refinement;
};

// From a cube to its endmembers and maps: STVMLU, then the refinement if there are options for it.
template <class T>
Unmixing unmix(Context& context, Scene& scene, const StvmluOptions& options,
               const std::optional<RefineOptions>& refineOptions, const Maps<T>& maps);

}  // namespace hyperunmix
