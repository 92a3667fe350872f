#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// Eigen's LU behind plain functions, so that it is compiled once. A singular matrix gives values that are not
// finite.
Matrix solved(const Matrix& square, const Matrix& right);
Matrix inverted(const Matrix& square);
double logDeterminant(const Matrix& square);  // of its magnitude

}  // namespace hyperunmix
