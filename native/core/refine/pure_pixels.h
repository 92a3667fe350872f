#pragma once

#include "refine/directions.h"

namespace hyperunmix {

// A real material is a cluster of spectra, and a fit puts its endmember at the cluster's far edge. This moves
// each of the unit `endmembers` to the mean of the pixels that are as good as pure: those that it alone fits
// nearly as well as the best mixture does, give or take `spread` times the material's usual misfit, and those
// that it dominates. A spread of 0 moves nothing. The result is at the brightness of the purest pixels.
template <class T>
Matrix averagePurePixels(Context& context, const Directions<T>& pixels, Matrix endmembers, double spread);

}  // namespace hyperunmix
