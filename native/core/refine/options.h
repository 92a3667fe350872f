#pragma once

#include <optional>
#include <vector>

#include "linalg/matrix.h"

namespace hyperunmix {

// Whether a pixel is its mixture times a brightness of its own, or the mixture alone.
enum class BrightnessModel { kFree, kFixed };

// Where the endmembers are read from: the faces of the cloud of pixels, or the clusters at its corners.
enum class Geometry { kFacets, kPurePixels };

// What is left empty is derived from the scene.
struct RefineOptions {
  std::optional<BrightnessModel> brightness;
  std::optional<Geometry> geometry;
  std::optional<double> noise;  // standard deviation, in the input's units
  std::optional<double> tvWeight;
  std::optional<double> sparsityWeight;
  std::optional<double> shrinkage;
  double smoothing = 1;
  double pureSpread = 1;
  int restarts = 5;
  int maxIterations = 100;
  bool robust = true;
  std::uint64_t seed = 0;
  Matrix known;               // endmembers that are held fixed, in the cube's bands and units
  Index landmarkColumns = 0;  // the leading columns of a sample, whose pixels were chosen for being unusual
};

// All that the final abundances depend on, apart from the endmembers and the pixels nearby.
struct AbundanceModel {
  BrightnessModel brightness = BrightnessModel::kFree;
  double noise = 0;  // in the input's units
  double smoothing = 0;
  double tvWeight = 0;
  double shrinkage = 0;
  // With free brightness, the prior on it. The first is δ of an added band that holds δ in every pixel and
  // endmember, in the rescaled data. The second is the cost of brightness above 1, over the pixel's energy.
  double sumToOneWeight = 0;
  double brightnessCost = 0;
  std::vector<double> varietyGains;  // see variety.h
  int materials = 0;  // the endmembers after these have no support in the scene, and get no abundance
};

}  // namespace hyperunmix
