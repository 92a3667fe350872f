#include "linalg/matrix.h"

#include <Eigen/Eigenvalues>

namespace hyperunmix {

Matrix normalMatrix(Index rows, Index columns, Random& random) {
  Matrix drawn(rows, columns);
  for (double& value : drawn.reshaped()) value = random.normal();
  return drawn;
}

Matrix orthonormalBasis(Matrix columns, double tolerance, Index settled) {
  Index rank = settled;
  for (Index next = settled; next < columns.cols() && rank < columns.rows(); ++next) {
    Vector rest = columns.col(next);
    const double length = rest.norm();
    const auto basis = columns.leftCols(rank);
    // Gram-Schmidt loses orthogonality to rounding; a second round restores it.
    for (int round = 0; round < 2; ++round) rest -= basis * (basis.transpose() * rest);
    if (rest.norm() > tolerance * length) columns.col(rank++) = rest.normalized();
  }
  return columns.leftCols(rank);
}

Eigenpairs symmetricEigenpairs(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

}  // namespace hyperunmix
