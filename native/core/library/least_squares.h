#pragma once

#include "abundance/estimate.h"
#include "library/class_maps.h"

namespace hyperunmix {

// What least squares on the whole library makes of a scene's ordinary pixel, in the scene's internal units.
struct TypicalFit {
  double misfit = 0;      // squared
  double brightness = 1;  // the sum of the coefficients
  double spareBands = 0;  // those that the fit leaves for measuring noise
};

// Looks at a spread of the pixels.
TypicalFit measureTypicalFit(Context& context, Scene& scene, const Matrix& spectra, Constraint constraint);

struct ClassOptions {
  Constraint constraint = Constraint::kSimplex;
  Brightness brightness = Brightness::kOne;
  // Adds a cost for a brightness that is not the typical one. A free brightness lets a bright spectrum pass
  // for a dark one of another class, and a fixed one lets a dark class pass for shade.
  bool holdsBrightness = false;
  bool uncertainty = false;  // the maps' detail is the standard deviation that noise leaves in each fraction
  TypicalFit typical;        // needed for either of those
  Regularization regularization;  // goes with neither

  bool needsTypicalFit() const { return holdsBrightness || uncertainty; }
};

// Solves each pixel with the whole library and adds up the fractions by class.
std::shared_ptr<PixelSolver> classSolver(int slots, const Library& library, const ClassOptions& options);

// The same by the fastest route.
template <class T>
Mapping<T> classMapping(int slots, const Library& library, const ClassOptions& options);

}  // namespace hyperunmix
