#pragma once

#include "library/class_maps.h"

namespace hyperunmix {

struct MonteCarloOptions {
  int draws = 20;
  int spectraPerDraw = 30;
  bool normalizesBrightness = true;  // the fractions are those of spectra of unit length
  std::uint64_t seed = 0;
};

// The spectra of each draw, which all pixels share: the classes take turns to give one that is not yet in it.
std::vector<std::vector<int>> drawSpectra(const Library& library, const MonteCarloOptions& options);

// For each draw, solves NNLS, divides by the sum and adds up by class. The maps are the means over the draws,
// and their detail is the standard deviation.
std::shared_ptr<PixelSolver> monteCarloSolver(Context& context, const Library& library,
                                              const MonteCarloOptions& options);

}  // namespace hyperunmix
