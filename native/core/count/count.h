#pragma once

#include <optional>

#include "count/knee.h"
#include "scene/scene.h"

namespace hyperunmix {

// In the scene's internal units.
struct CountEstimate {
  Knee knee;
  Index aboveNoise = 0;
  Vector residuals;             // the least RMS misfit by count, from 0 to one beyond the most
  Vector noiseVariances;        // one a band
  std::optional<Index> hysime;  // it needs more pixels than bands
};

// One pass over the cube, always in double precision: a sensor's noise lies 10⁷ times below the largest
// component's energy.
CountEstimate estimateCount(Context& context, Scene& scene, Index mostEndmembers);

}  // namespace hyperunmix
