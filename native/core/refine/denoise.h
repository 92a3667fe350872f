#pragma once

#include "refine/cloud.h"
#include "scene/scene.h"

namespace hyperunmix {

// Averages each pixel with those of its 5 × 5 neighbours that differ from it by no more than noise would, so
// it leaves a scene without spatial structure alone. Works on the first `dimensions` coordinates; the
// result's variances are those of the noise that is left. A pixel's result depends only on what lies within
// kDenoiseReach of it. A `tolerance` of 0 only copies.
template <class T>
Cloud<T> denoised(Context& context, const Grid& grid, const Cloud<T>& image, int dimensions, double noise,
                  double tolerance);

}  // namespace hyperunmix
