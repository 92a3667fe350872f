#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

struct Angle {
  double radians = 0;
  Index bands = 0;  // those compared
};

// Over the bands in which both are finite. A spectrum of zeros is at a right angle to every other.
Angle spectralAngle(const double* left, const double* right, Index bands);

// From one spectrum to each column of the library.
std::vector<Angle> anglesTo(Context& context, const Vector& spectrum, const Matrix& library);

struct Neighbour {
  Index index;
  Angle angle;
};

// The `count` columns nearest in angle, the nearest first. A column that shares few bands with the spectrum
// would win unfairly, so it must share half as many as the column that shares most, and at least two.
std::vector<Neighbour> nearestSpectra(Context& context, const Vector& spectrum, const Matrix& library,
                                      Index count);

}  // namespace hyperunmix
