#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// Solves min ½sᵀGs − bᵀs over s ≥ 0, and Σs = 1 if asked, for one pixel: Lawson and Hanson's method, which
// frees one variable at a time and never leaves the feasible set. Slower than pivoting, but G may be singular
// and of any size.
class ActiveSet {
 public:
  explicit ActiveSet(Index size);

  const Vector& solve(const Matrix& gram, const Vector& linear, bool sumToOne);

 private:
  Index steepestBound(const Matrix& gram, const Vector& linear) const;
  void factorFrom(const Matrix& gram, Index firstChanged);
  void solveFree(const Vector& linear, bool sumToOne);
  Index stepTowardTrial();

  std::vector<Index> free_;
  Matrix upper_;  // Cholesky factor of G on the free variables
  Vector solution_;
  Vector trial_;  // the minimiser over the free variables, in their order
  Vector ones_;
  double multiplier_ = 0;
};

}  // namespace hyperunmix
