#pragma once

#include "base/convergence.h"
#include "scene/maps.h"
#include "stvmlu/candidates.h"

namespace hyperunmix {

struct Unmixing {
  Matrix endmembers;  // in the scene's internal form
  Convergence convergence;
  MapTotals totals;
  double noise = 0;  // standard deviation, in the input's units
  Candidates candidates;
};

// The whole of STVMLU, from a cube to its endmembers and maps.
template <class T>
Unmixing unmix(Context& context, Scene& scene, const StvmluOptions& options, const Maps<T>& maps);

}  // namespace hyperunmix
