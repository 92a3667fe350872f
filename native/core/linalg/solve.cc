#include "linalg/solve.h"

#include <Eigen/LU>

namespace hyperunmix {

Matrix solved(const Matrix& square, const Matrix& right) { return square.partialPivLu().solve(right); }

Matrix inverted(const Matrix& square) {
  return solved(square, Matrix::Identity(square.rows(), square.cols()));
}

double logDeterminant(const Matrix& square) {
  return square.partialPivLu().matrixLU().diagonal().array().abs().log().sum();
}

}  // namespace hyperunmix
