#pragma once

#include "refine/subspace.h"

namespace hyperunmix {

// What is left of a scene once its materials' axes are taken out.
enum class Leftover {
  kWhiteNoise,
  kColouredNoise,  // unequal or correlated between bands, but not between pixels
  kSlightVariety,  // spatially coherent, yet far weaker than any material's axis
  kVariety         // the materials differ from pixel to pixel about as much as from each other
};

// What the scene says about itself. Variances are of the rescaled data.
struct Evidence {
  Leftover leftover = Leftover::kVariety;
  double noiseVariance = 0;    // along one axis
  double misfitVariance = 0;   // along the strongest axis that the materials leave unexplained
  double misfitRatio = 0;      // that, over the most that white noise would give
  double misfitCoherence = 0;  // the correlation of adjacent pixels along the unexplained axes
  double signalCoherence = 0;  // and along the explained ones, without their noise
  double brightnessRatio = 0;  // the variance along the axis that only brightness needs, over that of noise
  bool brightnessVaries = true;
  bool weakestIsClear = false;  // so far above the noise that no further material is likely to hide in it
  // The materials that stand out from the leftover, if brightness is free and if it is fixed.
  int freeRank = 0;
  int fixedRank = 0;
};

template <class T>
Evidence weighEvidence(Context& context, const Subspace<T>& subspace, int materials);

}  // namespace hyperunmix
