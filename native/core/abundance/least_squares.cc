#include "abundance/least_squares.h"

#include <utility>

namespace hyperunmix {
namespace {

// Below it, pivoting's first guess loses too many digits.
constexpr double kLeastSafePivot = 1e-9;

}  // namespace

template <class T>
ConstrainedLeastSquares<T>::ConstrainedLeastSquares(int slots, const Matrix& endmembers,
                                                    Constraint constraint, double ridge, Target target)
    : sumToOne_(constraint == Constraint::kSimplex),
      kernels_(kernels<PivotingKernels<T>>(target)),
      workspaces_(slots, {ActiveSet(endmembers.cols()), Vector(endmembers.cols())}) {
  const int size = static_cast<int>(endmembers.cols());
  if (size <= kMostPivotingVariables) {
    scratch_ = Tiles<double>(pivotingScratchRows(size, static_cast<int>(endmembers.rows())), slots);
  }
  setEndmembers(endmembers, ridge);
}

template <class T>
void ConstrainedLeastSquares<T>::setEndmembers(const Matrix& endmembers, double ridge) {
  transposed_ = endmembers.transpose();
  gram_.noalias() = endmembers.transpose() * endmembers;
  gram_.diagonal().array() += ridge;
  // A multiple of (Σs)² is constant on the simplex, and keeps G definite with a black endmember among them.
  if (sumToOne_) gram_.array() += 0.1 * gram_.diagonal().mean();
  invertGram();
}

// Gauss-Jordan, which needs no row exchanges on a definite matrix and shows the pivots on the way.
template <class T>
void ConstrainedLeastSquares<T>::invertGram() {
  const Index size = gram_.rows();
  RowMatrix<double>& inverse = unconstrained_ = gram_;
  leastPivot_ = 1;
  for (Index k = 0; k < size; ++k) {
    const double pivot = inverse(k, k);
    leastPivot_ = pivot > 0 ? std::min(leastPivot_, pivot / gram_(k, k)) : 0;
    if (leastPivot_ < kLeastSafePivot) return;
    inverse(k, k) = 1;
    inverse.row(k) /= pivot;
    for (Index i = 0; i < size; ++i) {
      if (i != k) inverse.row(i) -= std::exchange(inverse(i, k), 0.0) * inverse.row(k);
    }
  }
  offset_.setZero(size);
  if (sumToOne_) {
    const Vector rowSums = inverse.rowwise().sum();
    offset_ = rowSums / rowSums.sum();
    inverse.noalias() -= offset_ * rowSums.transpose();
  }
}

template <class T>
void ConstrainedLeastSquares<T>::solve(int slot, const T* coordinates, T* solution, const T* penalty,
                                       bool warm) {
  const int size = static_cast<int>(gram_.rows());
  const bool pivots = size <= kMostPivotingVariables && leastPivot_ >= kLeastSafePivot;
  std::uint8_t unsolved[kTile];
  if (pivots) {
    const PivotingProblem problem{size, sumToOne_, gram_.data(), unconstrained_.data(), offset_.data()};
    if (!kernels_.solve(problem, transposed_.data(), static_cast<int>(transposed_.cols()), coordinates,
                        penalty, warm, solution, unsolved, scratch_[slot])) {
      return;
    }
  }
  for (int pixel = 0; pixel < kTile; ++pixel) {
    if (!pivots || unsolved[pixel]) solveAlone(slot, pixel, coordinates, solution, penalty);
  }
}

template <class T>
void ConstrainedLeastSquares<T>::solveAlone(int slot, int pixel, const T* coordinates, T* solution,
                                            const T* penalty) {
  auto& [activeSet, linear] = workspaces_[slot];
  for (Index i = 0; i < linear.size(); ++i) {
    double sum = penalty ? -penalty[i * kTile + pixel] : 0;
    for (Index k = 0; k < transposed_.cols(); ++k) sum += transposed_(i, k) * coordinates[k * kTile + pixel];
    linear[i] = sum;
  }
  const Vector& exact = activeSet.solve(gram_, linear, sumToOne_);
  for (Index i = 0; i < exact.size(); ++i) solution[i * kTile + pixel] = static_cast<T>(exact[i]);
}

template class ConstrainedLeastSquares<float>;
template class ConstrainedLeastSquares<double>;

}  // namespace hyperunmix
