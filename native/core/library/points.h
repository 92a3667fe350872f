#pragma once

#include "abundance/least_squares.h"
#include "parallel/context.h"

// Least squares on a few pixels, for the fits that try many sets of spectra.
namespace hyperunmix {

// Enough to stand for a scene.
constexpr Index kMostPoints = 1024;

struct PointFits {
  // For each point.
  Vector misfits;  // squared
  Vector sums;     // of its coefficients
  Vector counts;   // of those above zero
  // For each spectrum, the RMS of its coefficient.
  Vector presence;
};

// Minimises ½‖x − As‖² + penaltyᵀs for each point x. The points are given in an orthonormal basis, and
// `projected` is the spectra A in that basis. An empty penalty is zero.
PointFits fitPoints(Context& context, const Matrix& spectra, const Matrix& projected, const Matrix& points,
                    Constraint constraint, const Vector& penalty = {});

}  // namespace hyperunmix
