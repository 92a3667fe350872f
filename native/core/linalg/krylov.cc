#include "linalg/krylov.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr int kBlocks = 6;
constexpr int kSpareVectors = 2;

Matrix sideBySide(const Matrix& left, const Matrix& right) {
  Matrix both(right.rows(), left.cols() + right.cols());
  both << left, right;
  return both;
}

}  // namespace

// Rayleigh-Ritz on the block Krylov space of a fixed random start.
Eigenpairs leadingEigenpairs(Context& context, const Matrix& symmetric, int count) {
  const Index size = symmetric.rows();
  Random random(0);
  Matrix basis(size, 0);
  Matrix images(size, 0);  // symmetric · basis
  Matrix block = normalMatrix(size, count + kSpareVectors, random);
  for (int round = 0; round < kBlocks && block.cols() > 0; ++round) {
    context.checkpoint();
    const Index known = basis.cols();
    basis = orthonormalBasis(sideBySide(basis, block), 1e-13, known);
    block = blas::transposeTimes(symmetric, basis.rightCols(basis.cols() - known));
    images = sideBySide(images, block);
  }
  const Eigenpairs ritz = symmetricEigenpairs(blas::transposeTimes(basis, images));
  return {ritz.values.head(count), basis * ritz.vectors.leftCols(count)};
}

}  // namespace hyperunmix
