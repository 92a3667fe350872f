#pragma once

#include <Eigen/Core>

#include "base/buffer.h"
#include "base/random.h"

namespace hyperunmix {

// Small matrices (spectra, weights, Gram matrices) are double in either precision. A spectrum is a column.
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

// The form in which the tile kernels take a small matrix.
template <class T>
using RowMatrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Matrix normalMatrix(Index rows, Index columns, Random& random);

// An orthonormal basis of the columns' span, built from left to right. A column adds nothing to it if less
// than `tolerance` of its length lies outside the span so far. The first `settled` are orthonormal already.
Matrix orthonormalBasis(Matrix columns, double tolerance = 1e-12, Index settled = 0);

// Largest value first.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};

Eigenpairs symmetricEigenpairs(const Matrix& symmetric);

}  // namespace hyperunmix
