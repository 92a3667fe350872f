#pragma once

#include "abundance/active_set_kernel.h"
#include "linalg/matrix.h"

namespace hyperunmix {

// The G of min ½sᵀGs − bᵀs over s ≥ 0, and Σs = 1 if asked, as ActiveSet reads it. Threads may share one.
class GramProblem {
 public:
  GramProblem() = default;
  // G's rank is at most `rank`.
  GramProblem(const Matrix& gram, Index rank, bool sumToOne);

  ActiveSetProblem view() const { return problem_; }
  double shift() const { return shift_; }

 private:
  Buffer<double> rows_;
  ActiveSetProblem problem_{};
  double shift_ = 0;
};

// Solves such a problem for one pixel by Lawson and Hanson's method, which frees one variable at a time and
// never leaves the feasible set. Slower than pivoting on a few variables, but G may be singular and of any
// size.
class ActiveSet {
 public:
  explicit ActiveSet(Index size, Target target = activeTarget());

  // Where b goes before a solve.
  double* linear() { return linear_.data(); }

  const ActiveSetState& solve(const GramProblem& problem);

  // 2bᵀs − sᵀGs at the last solution: for least squares, ‖x‖² less the squared misfit.
  double explained() const;

  // For a problem that is solved only once.
  const Vector& solve(const Matrix& gram, const Vector& linear, bool sumToOne);

 private:
  void makeRoom(const ActiveSetProblem& problem);

  ActiveSetKernels kernels_;
  Vector linear_;
  Vector solution_;
  std::vector<int> variables_;
  Buffer<double> scratch_;
  int room_ = 0;
  double shift_ = 0;
  ActiveSetState state_{};
};

}  // namespace hyperunmix
