#include "count/dense.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr Index kPanel = 64;
constexpr Index kMostEigenpairs = 256;
constexpr int kPowerSteps = 3;
constexpr Index kColumnsPerCheckpoint = 16;

void forEachPanel(Context& context, Index begin, Index end,
                  FunctionRef<void(Index first, Index width)> visit) {
  context.forEach(divideUp(end - begin, kPanel), [&](Index panel, int) {
    const Index first = begin + panel * kPanel;
    visit(first, std::min(kPanel, end - first));
  });
}

// Replaces a symmetric block by the upper triangular U with UᵀU = block. No pivot can be below the ridge.
void factorInPlace(Eigen::Ref<Matrix> block, double ridge) {
  for (Index j = 0; j < block.cols(); ++j) {
    auto column = block.col(j);
    for (Index i = 0; i < j; ++i)
      column[i] = (column[i] - block.col(i).head(i).dot(column.head(i))) / block(i, i);
    column[j] = std::sqrt(std::max(ridge, column[j] - column.head(j).squaredNorm()));
  }
}

// Cholesky's elimination, a panel of rows at a time, turns [A | I] into [U | U⁻ᵀ].
void eliminate(Context& context, Matrix& augmented, double ridge) {
  const Index size = augmented.rows();
  for (Index top = 0; top < size; top += kPanel) {
    const Index height = std::min(kPanel, size - top);
    const Matrix above = augmented.block(0, top, top, height);
    const auto reduce = [&](Index first, Index width) {
      auto block = augmented.block(top, first, height, width);
      if (top > 0) block -= blas::transposeTimes(above, augmented.block(0, first, top, width));
      return block;
    };
    const auto diagonal = reduce(top, height);
    factorInPlace(diagonal, ridge);
    forEachPanel(context, top + height, size + top + height, [&](Index first, Index width) {
      auto block = reduce(first, width);
      for (auto column : block.colwise()) {
        for (Index i = 0; i < height; ++i) {
          column[i] = (column[i] - diagonal.col(i).head(i).dot(column.head(i))) / diagonal(i, i);
        }
      }
    });
  }
}

Matrix orthonormalInSteps(Context& context, const Matrix& columns) {
  Matrix basis(columns.rows(), 0);
  for (Index first = 0; first < columns.cols(); first += kColumnsPerCheckpoint) {
    context.checkpoint();
    const Index known = basis.cols();
    const Index added = std::min(kColumnsPerCheckpoint, columns.cols() - first);
    basis.conservativeResize(Eigen::NoChange, known + added);
    basis.rightCols(added) = columns.middleCols(first, added);
    basis = orthonormalBasis(std::move(basis), 1e-14, known);
  }
  return basis;
}

}  // namespace

Matrix fromColumns(Context& context, Index rows, Index columns, FunctionRef<Vector(Index)> column) {
  Matrix matrix(rows, columns);
  context.forEach(columns, [&](Index j, int) { matrix.col(j) = column(j); });
  return matrix;
}

Matrix symmetricInverse(Context& context, const Matrix& symmetric, double ridge) {
  const Index size = symmetric.rows();
  Matrix augmented = fromColumns(context, size, 2 * size, [&](Index j) -> Vector {
    if (j >= size) return Vector::Unit(size, j - size);
    return symmetric.col(j) + ridge * Vector::Unit(size, j);
  });
  eliminate(context, augmented, ridge);

  // A⁻¹ = VᵀV with the lower triangular V = U⁻ᵀ. It takes the place of U.
  for (Index top = 0; top < size; top += kPanel) {
    const Index height = std::min(kPanel, size - top);
    const Matrix left = augmented.block(top, size + top, size - top, height);
    forEachPanel(context, 0, top + height, [&](Index first, Index width) {
      const Matrix block = blas::transposeTimes(left, augmented.block(top, size + first, size - top, width));
      augmented.block(top, first, height, width) = block;
      augmented.block(first, top, width, height) = block.transpose();
    });
  }
  augmented.conservativeResize(Eigen::NoChange, size);
  return augmented;
}

Matrix symmetricTimes(Context& context, const Matrix& symmetric, const Matrix& right) {
  Matrix product(symmetric.rows(), right.cols());
  forEachPanel(context, 0, symmetric.rows(), [&](Index first, Index width) {
    product.middleRows(first, width) = blas::transposeTimes(symmetric.middleCols(first, width), right);
  });
  return product;
}

Matrix gramOfRows(Context& context, const Matrix& matrix) {
  const Matrix rows = matrix.transpose();
  Matrix gram(rows.cols(), rows.cols());
  for (Index top = 0; top < rows.cols(); top += kPanel) {
    const Matrix left = rows.middleCols(top, std::min(kPanel, rows.cols() - top));
    forEachPanel(context, 0, top + left.cols(), [&](Index first, Index width) {
      const Matrix block = blas::transposeTimes(left, rows.middleCols(first, width));
      gram.block(top, first, left.cols(), width) = block;
      gram.block(first, top, width, left.cols()) = block.transpose();
    });
  }
  return gram;
}

// Subspace iteration, then Rayleigh-Ritz.
Eigenpairs dominantEigenpairs(Context& context, const Matrix& symmetric) {
  context.checkpoint();
  if (symmetric.rows() <= kMostEigenpairs) return symmetricEigenpairs(symmetric);
  Random random(0);
  Matrix basis = normalMatrix(symmetric.rows(), kMostEigenpairs, random);
  for (int step = 0; step < kPowerSteps; ++step) {
    basis = orthonormalInSteps(context, symmetricTimes(context, symmetric, basis));
  }
  if (basis.cols() == 0) return {Vector(), basis};
  const Eigenpairs ritz =
      symmetricEigenpairs(blas::transposeTimes(basis, symmetricTimes(context, symmetric, basis)));
  context.checkpoint();
  return {ritz.values, blas::transposeTimes(basis.transpose(), ritz.vectors)};
}

}  // namespace hyperunmix
