#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// The pixels of one part of a large scene that an even sample must not miss.
struct Landmarks {
  // The outermost of the cloud of pixels, from which searches for pure pixels take theirs.
  std::vector<Index> corners;
  // Of small areas that the cloud's leading axes explain badly.
  std::vector<Index> supported;
  // Badly explained pixels whose neighbours are not: a scattered material, or faults of the sensor.
  std::vector<Index> lone;
};

// One pass over the cube.
Landmarks findLandmarks(Context& context, Scene& scene, int materials);

}  // namespace hyperunmix
