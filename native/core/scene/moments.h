#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// Of the rescaled pixels in use.
struct Moments {
  Vector mean;
  Matrix covariance;  // centred, divided by the number of pixels
};

// One pass over the cube.
template <class T>
Moments measureMoments(Context& context, Scene& scene);

}  // namespace hyperunmix
