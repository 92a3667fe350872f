#pragma once

#include "base/convergence.h"
#include "refine/directions.h"

namespace hyperunmix {

struct Averaging {
  int held;      // the leading endmembers, which do not move
  double width;  // of a cluster, in units of its usual misfit; 0 moves nothing
  int maxRounds;
};

// A real material is a cluster of spectra. This moves each of the unit `endmembers` to the mean of the pixels
// that are as good as pure, again and again until it stays: those that it alone fits nearly as well as the
// best mixture does, and those that it dominates. The history is of the pixels' mean misfit.
Convergence averagePurePixels(Context& context, const Directions& pixels, const Averaging& options,
                              Matrix& endmembers);

// A likelihood goes by numbers, and would rather split a common material than give a small target an
// endmember. So a few pixels that lie far from every mixture replace the endmember that is missed
// least, if that lowers the misfit. Returns the places that were taken.
std::vector<Index> admitTargets(Context& context, const Directions& pixels, const Averaging& options,
                                Matrix& endmembers);

// The length of the purest pixels of each of the unit `endmembers`.
Vector pureLengths(Context& context, const Directions& pixels, const Matrix& endmembers);

}  // namespace hyperunmix
