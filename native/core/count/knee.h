#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// A scene's uncentred principal components, the largest first.
struct Components {
  Vector energies;    // the leading ones, at least
  double total = 0;   // the energy of all
  Vector prominence;  // with the bands' noise levelled, and over the largest that noise alone would give
  double noise = 0;   // a band's variance
  Index bands = 0;

  // The energy that the first `count` components leave unexplained.
  double misfit(Index count) const;
  Index aboveNoise() const;
};

enum class KneeRule {
  kNoiseFloor,  // the components after it are white noise
  kHalving,     // it is the last to halve the misfit
  kLargestGap   // it is the largest relative to the next
};

struct Knee {
  Index count;
  KneeRule rule;
};

// From 1 to `most`.
Knee findKnee(const Components& components, Index most);

}  // namespace hyperunmix
