#pragma once

#include "abundance/regularized.h"
#include "scene/maps.h"

namespace hyperunmix {

struct EstimateOptions {
  Constraint constraint = Constraint::kSimplex;
  Brightness brightness = Brightness::kOne;
  Regularization regularization;
};

struct Estimate {
  Convergence convergence;
  MapTotals totals;
  double leastPivot = 1;  // see ConstrainedLeastSquares
};

// The abundances of known endmembers, given in the scene's internal form. One pass over the cube, and without
// regularization no memory a pixel.
template <class T>
Estimate estimateAbundances(Context& context, Scene& scene, const Matrix& endmembers,
                            const EstimateOptions& options, const Maps<T>& maps);

// Writes the maps of coefficients that a solver has found. `endmembers` are in the reduced scene's
// coordinates.
template <class T>
MapTotals writeMaps(Context& context, const Scene& scene, const ReducedScene<T>& reduced,
                    const Matrix& endmembers, const Tiles<T>& coefficients, Brightness brightness,
                    const Maps<T>& maps);

}  // namespace hyperunmix
