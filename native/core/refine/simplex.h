#pragma once

#include "refine/endmember_fit.h"
#include "refine/linear_model.h"

namespace hyperunmix {

// The endmembers of the linear model: denoises the pixels along its axes, divides each by its likeliest
// brightness, and fits the facets of the simplex that they then fill. If the scene shows more materials than
// are wanted, the least needed are dropped. `noise` is a standard deviation of the rescaled data.
EndmemberFit fitSimplex(Context& context, const FitProblem& problem, const LinearModel& model, double noise);

}  // namespace hyperunmix
