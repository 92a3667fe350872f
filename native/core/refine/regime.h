#pragma once

#include "refine/evidence.h"
#include "refine/options.h"

namespace hyperunmix {

// The choices that the options leave to the evidence.
struct Regime {
  BrightnessModel brightness;
  Geometry geometry;
  int materials;  // how many the scene shows: with facets, not always as many as were asked for
  int mapped;     // how many of the endmembers get abundances
  double patchiness;
  double tvWeight;
  double sparsityWeight;
  double shrinkage;
};

Regime chooseRegime(const Evidence& evidence, int materials, const RefineOptions& options);

}  // namespace hyperunmix
