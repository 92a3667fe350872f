#pragma once

#include "refine/options.h"
#include "scene/maps.h"

namespace hyperunmix {

// The final maps for fixed endmembers, given in internal form: denoises the pixels in the
// endmembers' span, then takes a fixed number of ADMM steps on least squares plus TV. One pass over the cube.
//
// It measures nothing of the scene, and a pixel's result depends only on the pixels within 8 rows and
// columns of it, so a window with that margin gives what the whole scene does.
template <class T>
Mapping<T> refinedMapping(int slots, const Matrix& endmembers, AbundanceModel model, double scale);

}  // namespace hyperunmix
