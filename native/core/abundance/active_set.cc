#include "abundance/active_set.h"

#include <algorithm>

namespace hyperunmix {
namespace {

constexpr double kGradientTolerance = 1e-12;
// A dependent column gets this share of its diagonal as its pivot. The trial then runs far along the null
// direction, and the step back to the feasible set swaps one of the dependent variables out.
constexpr double kLeastPivot = 1e-14;

}  // namespace

ActiveSet::ActiveSet(Index size) : upper_(size, size), solution_(size), trial_(size), ones_(size) {
  free_.reserve(size);
}

const Vector& ActiveSet::solve(const Matrix& gram, const Vector& linear, bool sumToOne) {
  free_.clear();
  solution_.setZero();
  multiplier_ = 0;
  if (sumToOne) {
    Index nearest;
    (0.5 * gram.diagonal() - linear).minCoeff(&nearest);
    free_.push_back(nearest);
    factorFrom(gram, 0);
    solution_[nearest] = 1;
    multiplier_ = linear[nearest] - gram(nearest, nearest);
  }
  for (Index round = 0; round < 4 * gram.rows() + 10; ++round) {
    const Index entering = steepestBound(gram, linear);
    if (entering < 0) break;
    free_.push_back(entering);
    for (Index changed = static_cast<Index>(free_.size()) - 1; changed >= 0; changed = stepTowardTrial()) {
      factorFrom(gram, changed);
      solveFree(linear, sumToOne);
    }
    if (solution_[entering] == 0) break;  // its gradient was rounding
  }
  if (sumToOne) solution_ /= solution_.sum();
  return solution_;
}

// The variable at zero along which the cost falls fastest, or −1 if the solution is optimal.
Index ActiveSet::steepestBound(const Matrix& gram, const Vector& linear) const {
  Index steepest = -1;
  double slope = kGradientTolerance * linear.cwiseAbs().maxCoeff();
  for (Index i = 0; i < gram.rows(); ++i) {
    if (solution_[i] > 0) continue;
    double descent = linear[i] - multiplier_;
    for (const Index j : free_) descent -= gram(i, j) * solution_[j];
    if (descent > slope) {
      slope = descent;
      steepest = i;
    }
  }
  return steepest;
}

void ActiveSet::factorFrom(const Matrix& gram, Index firstChanged) {
  for (Index j = firstChanged; j < static_cast<Index>(free_.size()); ++j) {
    for (Index i = 0; i < j; ++i) {
      upper_(i, j) =
          (gram(free_[i], free_[j]) - upper_.col(i).head(i).dot(upper_.col(j).head(i))) / upper_(i, i);
    }
    const double diagonal = gram(free_[j], free_[j]);
    upper_(j, j) =
        std::sqrt(std::max({diagonal - upper_.col(j).head(j).squaredNorm(), kLeastPivot * diagonal, 1e-60}));
  }
}

void ActiveSet::solveFree(const Vector& linear, bool sumToOne) {
  const auto count = static_cast<Index>(free_.size());
  for (Index i = 0; i < count; ++i) {
    const auto column = upper_.col(i).head(i);
    trial_[i] = (linear[free_[i]] - column.dot(trial_.head(i))) / upper_(i, i);
    ones_[i] = (1 - column.dot(ones_.head(i))) / upper_(i, i);
  }
  if (sumToOne) {
    multiplier_ = (ones_.head(count).dot(trial_.head(count)) - 1) / ones_.head(count).squaredNorm();
    trial_.head(count) -= multiplier_ * ones_.head(count);
  }
  for (Index i = count - 1; i >= 0; --i) {
    trial_[i] /= upper_(i, i);
    trial_.head(i) -= trial_[i] * upper_.col(i).head(i);
  }
}

// Goes as far toward the trial as s ≥ 0 allows. Returns the first position in the free list that was
// dropped, or −1 if the trial was reached.
Index ActiveSet::stepTowardTrial() {
  double share = HUGE_VAL;
  Index blocking = -1;
  for (Index i = 0; i < static_cast<Index>(free_.size()); ++i) {
    if (trial_[i] > 0) continue;
    const double value = solution_[free_[i]];
    if (const double reach = value > 0 ? value / (value - trial_[i]) : 0; reach < share) {
      share = reach;
      blocking = i;
    }
  }
  for (Index i = 0; i < static_cast<Index>(free_.size()); ++i) {
    double& value = solution_[free_[i]];
    value = blocking < 0 ? trial_[i] : std::max(0.0, value + share * (trial_[i] - value));
  }
  if (blocking >= 0) {
    solution_[free_[blocking]] = 0;
    free_.erase(free_.begin() + blocking);
  }
  return blocking;
}

}  // namespace hyperunmix
