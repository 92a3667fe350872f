#pragma once

#include <optional>

#include "compare/assignment.h"
#include "scene/calibration.h"

namespace hyperunmix {

struct AbundanceMaps {
  CubeView cube;           // a band a material
  SceneOptions screening;  // its mask and no-data
};

// An unmixing or its reference. Both sides must have the same parts, on the same bands and pixels.
struct Materials {
  Matrix endmembers;  // may be empty
  std::optional<AbundanceMaps> abundances;
};

// What the estimate's spectra are scaled to before their abundances are compared.
enum class Scaling { kNone, kPeak, kReference };

struct Evaluation {
  std::vector<Pairing> pairs;  // a row is a material of the reference, a column one of the estimate
  // One a pair, or empty without the part that they are taken from.
  Vector angles;
  Vector meanSquares;
  Vector unscaledMeanSquares;
  Index bands = 0;  // those compared
  Index pixels = 0;
};

// Matches by angle, or without endmembers by the abundances' squared error. Throws NO_VALID_DATA.
Evaluation evaluate(Context& context, const Materials& estimate, const Materials& reference, Scaling scaling);

}  // namespace hyperunmix
