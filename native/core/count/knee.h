#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// What a scene says of its number of materials, once its bands' noise is levelled.
struct CountEvidence {
  Vector shares;  // each uncentred principal component's RMS, as a share of the scene's; the largest first
  Index aboveNoise = 0;
  Vector outline;  // see outlineMisfits; it may be shorter than the counts considered
};

struct Knee {
  Index count = 1;
  // The counts that are nearly as plausible lie between these.
  Index least = 1;
  Index most = 1;
};

// From 1 to `most`.
Knee findKnee(const CountEvidence& evidence, Index most);

}  // namespace hyperunmix
