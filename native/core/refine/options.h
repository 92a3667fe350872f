#pragma once

#include <optional>

namespace hyperunmix {

// Whether a pixel is its mixture times a brightness of its own, or the mixture alone.
enum class BrightnessModel { kFree, kFixed };

// Where the endmembers are read from: the faces of the cloud of pixels, or the clusters at its corners.
enum class Geometry { kFacets, kPurePixels };

// What is left empty is derived from the scene. docs/refinement.md describes each.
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
};

// All that the final abundances depend on, apart from the endmembers and the pixels nearby.
struct AbundanceModel {
  BrightnessModel brightness = BrightnessModel::kFree;
  double noise = 0;  // in the input's units
  double smoothing = 0;
  double tvWeight = 0;
  double shrinkage = 0;
  int materials = 0;  // the endmembers after these have no support in the scene, and get no abundance
};

}  // namespace hyperunmix
