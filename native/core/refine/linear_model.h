#pragma once

#include "refine/options.h"
#include "refine/survey.h"

namespace hyperunmix {

// What the scene's moments say of
//
//   pixel = brightness · Σ abundance · endmember + smooth variety + noise,   brightness ~ N(1, spread²).
//
// Variances are along one axis of the rescaled data, once the variety is damped.
struct LinearModel {
  int materials = 0;         // as many as the scene shows, which may not be as many as were asked for
  bool mayHideMore = false;  // the weakest is so near the noise that another could be below it
  std::vector<double> varietyGains;
  Vector gains;  // the same for each of the survey's coordinates
  double brightnessSpread = 0;
  // Orthonormal, in damped coordinates: the axes of the mixtures' plane, and last its normal.
  Matrix axes;
  double planeDistance = 0;     // from the origin
  double noiseVariance = 0;     // of the white noise
  double unsharedVariance = 0;  // what averaging neighbours can remove along the axes, be it white or not
  double misfitVariance = 0;    // along the strongest axis left unexplained
  double misfitDecay = 1;       // that, over the mean of all such axes
  bool leavesOnlyNoise = false;

  // Reported to the user, and not damped.
  struct Evidence {
    double misfitRatio = 0;
    double misfitCoherence = 0;
    double signalCoherence = 0;
    double brightnessRatio = 0;
  } evidence;
};

LinearModel fitLinearModel(Context& context, const Survey& survey, int materials,
                           std::optional<BrightnessModel> brightness);

}  // namespace hyperunmix
