#include "abundance/active_set.h"

#include <algorithm>
#include <utility>

namespace hyperunmix {

GramProblem::GramProblem(const Matrix& gram, Index rank, bool sumToOne) {
  const int size = static_cast<int>(gram.rows()), stride = static_cast<int>(roundUp(size, kRowPadding));
  // A multiple of (Σs)² is constant on the simplex, and lets a black endmember be free.
  shift_ = sumToOne ? 0.1 * gram.diagonal().mean() : 0;
  rows_ = Buffer<double>(Index{size + 1} * stride);
  Eigen::Map<Matrix> rows(rows_.data(), stride, size + 1);
  rows.bottomRows(stride - size).setZero();
  rows.topLeftCorner(size, size) = gram.array() + shift_;
  rows.col(size).head(size) = gram.diagonal().array() + shift_;
  const int mostFree = static_cast<int>(std::min<Index>(size, rank + 3));
  problem_ = {size, stride, mostFree, sumToOne, rows.data(), rows.col(size).data()};
}

ActiveSet::ActiveSet(Index size, Target target)
    : kernels_(kernels<ActiveSetKernels>(target)),
      linear_(Vector::Zero(roundUp(size, kRowPadding))),
      variables_(size) {}

const ActiveSetState& ActiveSet::solve(const GramProblem& problem) {
  const ActiveSetProblem view = problem.view();
  if (view.mostFree > room_) makeRoom(view);
  shift_ = problem.shift();
  kernels_.solve(view, linear_.data(), state_);
  return state_;
}

double ActiveSet::explained() const {
  double sum = state_.multiplier + shift_;
  for (int k = 0; k < state_.count; ++k) sum += linear_[state_.variables[k]] * state_.values[k];
  return sum;
}

const Vector& ActiveSet::solve(const Matrix& gram, const Vector& linear, bool sumToOne) {
  linear_.head(linear.size()) = linear;
  solve(GramProblem(gram, gram.rows(), sumToOne));
  solution_.setZero(linear.size());
  for (int k = 0; k < state_.count; ++k) solution_[state_.variables[k]] = state_.values[k];
  return solution_;
}

void ActiveSet::makeRoom(const ActiveSetProblem& problem) {
  room_ = problem.mostFree;
  const Index row = problem.stride, column = roundUp(room_, kRowPadding);
  scratch_ = Buffer<double>((room_ + 3) * row + 5 * column);
  double* next = scratch_.data();
  const auto take = [&](Index length) { return std::exchange(next, next + length); };
  state_.variables = variables_.data();
  for (double** part :
       {&state_.values, &state_.reducedLinear, &state_.reducedOnes, &state_.inversePivot, &state_.trial}) {
    *part = take(column);
  }
  for (double** part : {&state_.slope, &state_.ones, &state_.curvature}) *part = take(row);
  state_.rows = next;
}

}  // namespace hyperunmix
