#pragma once

#include "abundance/least_squares.h"
#include "base/convergence.h"
#include "scene/reduced.h"

namespace hyperunmix {

struct Regularization {
  double alpha = 0;   // on TV
  double lambda = 0;  // on Σ√s
  int maxIterations = 500;
  double tolerance = 1e-4;  // on the RMS of the primal and dual residuals, in abundance units

  bool isNone() const { return alpha == 0 && lambda == 0; }
};

// Minimises Σ ½‖z − A·s‖² + α·TV(S) + λ·Σ√S for fixed endmembers, given in the scene's coordinates.
// `abundances` needs no values on entry, and comes back exactly feasible.
template <class T>
Convergence solveRegularized(Context& context, const ReducedScene<T>& scene, const Grid& grid,
                             const Matrix& endmembers, Constraint constraint, const Regularization& options,
                             Tiles<T>& abundances);

}  // namespace hyperunmix
