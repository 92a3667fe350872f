#pragma once

#include "refine/endmember_fit.h"

namespace hyperunmix {

// The endmembers of a scene whose materials vary from pixel to pixel, as real ones do. The likeliest Mixture
// says which the materials are, and each endmember is then the mean of its material's pure pixels.
//
// The mixture is fitted several times, each time to another sample and from several starts. The best of each
// go on to a larger sample. The likeliest there is the answer, and the distance of the others from it is its
// spread.
EndmemberFit fitVaryingMaterials(Context& context, const FitProblem& problem, double sparsityWeight);

}  // namespace hyperunmix
