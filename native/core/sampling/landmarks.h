#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// The pixels of one part of a large scene that an even sample must not miss.
struct Landmarks {
  // The corners of the cloud of pixels, and small areas that its leading axes explain badly.
  std::vector<Index> supported;
  // Badly explained pixels whose neighbours are not: a scattered material, or faults of the sensor.
  std::vector<Index> lone;
};

// One pass over the cube.
Landmarks findLandmarks(Context& context, Scene& scene, int materials);

}  // namespace hyperunmix
