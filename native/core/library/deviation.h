#pragma once

#include "abundance/active_set_kernel.h"

namespace hyperunmix {

struct DeviationProblem {
  const double* classOf;  // for each variable, padded
  int classes;
  bool normalized;  // the fractions are the classes' sums divided by the sum of all
  double noiseVariance;
};

struct DeviationKernels {
  // The variance of each class's fraction at a solution. `scratch` holds a padded row and `mostFree` more.
  void (*variances)(const ActiveSetProblem& problem, const ActiveSetState& solution,
                    const DeviationProblem& wanted, double* variances, double* scratch);
};

}  // namespace hyperunmix
