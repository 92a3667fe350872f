#pragma once

#include "library/class_maps.h"

namespace hyperunmix {

// RMSEs are in the scene's internal units.
struct MesmaOptions {
  std::vector<int> levels;  // ascending: the endmembers of a model, shade counted
  double minFraction, maxFraction;
  double minShade, maxShade;
  double maxRmse;
  double minImprovement;  // the RMSE that a higher level must gain
};

// Multiple endmember spectral mixture analysis (Roberts et al. 1998): for each pixel, the best of all models
// with black shade and at most one spectrum a class. The maps' brightness is 1 less the shade, and the
// fractions are divided by it. Their detail is each class's spectrum, or −1. A pixel that no model fits is
// NaN in all others.
template <class T>
MapTotals solveMesma(Context& context, Scene& scene, const Library& library, const MesmaOptions& options,
                     const ClassMaps<T>& maps);

}  // namespace hyperunmix
