#pragma once

#include "abundance/regularized.h"
#include "scene/maps.h"

namespace hyperunmix {

struct EstimateOptions {
  Constraint constraint = Constraint::kSimplex;
  Brightness brightness = Brightness::kOne;
  Regularization regularization;
};

// The abundances of known endmembers, given in internal form. One pass over a cube, and without
// regularization no memory a pixel.
template <class T>
Mapping<T> leastSquaresMapping(int slots, const Matrix& endmembers, const EstimateOptions& options);

// Writes the maps of coefficients that a solver has found, from the tiles of a ReducedScene. `endmembers` are
// in the reduced scene's coordinates.
template <class T>
MapTotals writeMaps(Context& context, const Scene& scene, const Tiles<T>& reduced, const Matrix& endmembers,
                    const Tiles<T>& coefficients, Brightness brightness, const Maps<T>& maps);

}  // namespace hyperunmix
