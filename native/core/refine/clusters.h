#pragma once

#include "refine/endmember_fit.h"

namespace hyperunmix {

// The endmembers of a scene whose materials vary from pixel to pixel, as real ones do. Its cloud has no sharp
// facets, so they are read from the clusters of pure pixels. It has more clusters than endmembers, too. The
// set that is chosen is the likeliest, if residuals are Gaussian of any covariance R and abundances sparse:
//
//   cost = c · (log det R + d · trace R + e · mean angle²) + sparsityWeight · mean Σ √abundance
EndmemberFit fitClusters(Context& context, const FitProblem& problem, double sparsityWeight);

}  // namespace hyperunmix
