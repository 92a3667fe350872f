#pragma once

#include "refine/options.h"
#include "refine/subspace.h"

namespace hyperunmix {

// What the scene says about itself. Variances are of the rescaled data.
struct Evidence {
  double noiseVariance = 0;    // in one band
  double misfitVariance = 0;   // along the strongest axis that the materials leave unexplained
  double misfitRatio = 0;      // that, over the most that white noise would give
  double misfitCoherence = 0;  // the correlation of adjacent pixels along the unexplained axes
  double signalCoherence = 0;  // and along the explained ones, without their noise
  double brightnessRatio = 0;  // the variance along the axis that only brightness needs, over that of noise
  bool linear = false;         // the materials explain all but noise
  bool brightnessVaries = true;
  int centredRank = 0;  // the axes that stand out from the noise, up to one a material
  int rank = 0;         // the same, of the axes through the origin
};

template <class T>
Evidence weighEvidence(Context& context, const Subspace<T>& subspace, int materials);

struct Regime {
  BrightnessModel brightness;
  Geometry geometry;
  int materials;  // how many of those asked for the scene can tell apart
  double tvWeight;
  double sparsityWeight;
};

Regime chooseRegime(const Evidence& evidence, int materials, const RefineOptions& options);

}  // namespace hyperunmix
