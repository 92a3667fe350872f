#pragma once

#include <vector>

#include "parallel/context.h"

namespace hyperunmix {

// The squares of about 6 × 6 pixels in which `excess` adds up to most, the highest first, each as its pixels.
// A material too faint to stand out in any one pixel does so in such a sum. Squares may overlap.
std::vector<std::vector<Index>> highestPatches(Context& context, Index width, Index height,
                                               FunctionRef<float(Index)> excess, Index count);

}  // namespace hyperunmix
