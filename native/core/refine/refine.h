#pragma once

#include "base/convergence.h"
#include "refine/linear_model.h"

namespace hyperunmix {

struct Refinement {
  Matrix endmembers;  // in the scene's internal form
  Vector spread;      // as in EndmemberFit
  Convergence convergence;
  Geometry geometry;
  double sparsityWeight = 0;
  AbundanceModel model;
  LinearModel::Evidence evidence;
  int materials = 0;   // how many were fitted
  Index outliers = 0;  // pixels that had no say in the endmembers
};

// Fits as many endmembers as `start` has, and settles how `refinedMapping` is to find their maps.
Refinement refine(Context& context, Scene& scene, const Moments& moments, const Matrix& start,
                  const RefineOptions& options);

}  // namespace hyperunmix
