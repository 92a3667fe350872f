#pragma once

#include "scene/scene.h"

namespace hyperunmix {

struct DenoiseOptions {
  double weight = 0;        // in the input's units
  double tolerance = 1e-6;  // on the duality gap, as a share of the TV term
  int maxIterations = 2000;
};

// Replaces each band v by argmin ½‖u − v‖² + weight·TV(u). `bands` receives one plane after another, with NaN
// in the pixels and bands left out.
template <class T>
void denoiseTv(Context& context, Scene& scene, const DenoiseOptions& options, T* bands);

}  // namespace hyperunmix
