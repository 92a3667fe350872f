#pragma once

#include "library/class_maps.h"

namespace hyperunmix {

// RMSEs are in the input's units.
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
std::shared_ptr<PixelSolver> mesmaSolver(const Library& library, MesmaOptions options, double scale);

}  // namespace hyperunmix
