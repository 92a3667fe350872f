#pragma once

#include "base/convergence.h"
#include "refine/regime.h"

namespace hyperunmix {

struct Refinement {
  Matrix endmembers;  // in the scene's internal form
  Convergence convergence;
  Evidence evidence;
  Regime regime;
  AbundanceModel model;
  Index outliers = 0;  // pixels that had no say in the endmembers
};

// Takes STVMLU's endmembers further, and settles how `refineAbundances` is to find their maps.
template <class T>
Refinement refine(Context& context, Scene& scene, const Moments& moments, const Matrix& start,
                  const RefineOptions& options);

}  // namespace hyperunmix
