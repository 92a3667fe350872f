#include "abundance/least_squares.h"

#include <utility>

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// Below it, pivoting's first guess loses too many digits.
constexpr double kLeastSafePivot = 1e-9;
// Below it, the table's inverses meet the optimality conditions less closely than a factorisation does.
constexpr double kLeastTabulatedPivot = 1e-5;
// More spectra than this are taken to be dependent, because finding out would take long.
constexpr Index kMostInverted = 256;

}  // namespace

template <class T>
ConstrainedLeastSquares<T>::ConstrainedLeastSquares(int slots, const Matrix& endmembers,
                                                    Constraint constraint, double ridge, Target target)
    : sumToOne_(constraint == Constraint::kSimplex), kernels_(kernels<PivotingKernels<T>>(target)) {
  for (int slot = 0; slot < slots; ++slot) activeSets_.emplace_back(endmembers.cols(), target);
  const int size = static_cast<int>(endmembers.cols());
  products_ = Scratch<double>(size, slots);
  if (size <= kMostPivotingVariables) scratch_ = Scratch<double>(pivotingScratchRows(size), slots);
  if (size >= kFewestTabulatedVariables && size <= kMostTabulatedVariables)
    table_ = Buffer<double>(pivotingTableSize(size));
  setEndmembers(endmembers, ridge);
}

template <class T>
void ConstrainedLeastSquares<T>::setEndmembers(const Matrix& endmembers, double ridge) {
  transposed_ = endmembers.transpose();
  shortlists_.reset();
  // With a ridge nearly every spectrum is in use, and no list would be short.
  if (endmembers.cols() > Shortlists::kMostSpectraWithGram && ridge == 0) {
    shortlists_.emplace(endmembers, sumToOne_);
    return;
  }
  gram_ = blas::transposeTimes(endmembers, endmembers);
  gram_.diagonal().array() += ridge;
  const Index rank = ridge > 0 ? gram_.rows() : endmembers.rows();
  problem_ = GramProblem(gram_, rank, sumToOne_);
  gram_.array() += problem_.shift();
  leastPivot_ = 0;
  if (gram_.rows() <= std::min(rank + 1, kMostInverted)) invertGram();
  if (usesTable()) kernels_.tabulate(pivotingProblem(), table_.data());
}

template <class T>
bool ConstrainedLeastSquares<T>::usesTable() const {
  return table_.data() && leastPivot_ >= kLeastTabulatedPivot;
}

template <class T>
PivotingProblem ConstrainedLeastSquares<T>::pivotingProblem() const {
  return {static_cast<int>(gram_.rows()),
          sumToOne_,
          gram_.data(),
          unconstrained_.data(),
          offset_.data(),
          coupling_.data(),
          usesTable() ? table_.data() : nullptr};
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
  coupling_ =
      (inverse * inverse.diagonal().cwiseMax(1e-300).cwiseInverse().asDiagonal()).template cast<float>();
}

template <class T>
const double* ConstrainedLeastSquares<T>::formProducts(int slot, const T* coordinates, const T* penalty) {
  kernels_.multiply(transposed_.data(), static_cast<int>(transposed_.rows()),
                    static_cast<int>(transposed_.cols()), coordinates, penalty, products_[slot]);
  return products_[slot];
}

template <class T>
void ConstrainedLeastSquares<T>::solve(int slot, const T* coordinates, T* solution, const T* penalty,
                                       bool warm) {
  solveFromProducts(slot, formProducts(slot, coordinates, penalty), solution, warm);
}

template <class T>
void ConstrainedLeastSquares<T>::solve(int slot, const Tiles<T>& coordinates, Index tile, T* solution,
                                       const T* penalty, bool warm) {
  const Stretches next{reinterpret_cast<const char*>(coordinates[tile + 1]),
                       transposed_.cols() * kTile * Index{sizeof(T)}, 0, 1};
  solveFromProducts(slot, formProducts(slot, coordinates[tile], penalty), solution, warm, next);
}

template <class T>
void ConstrainedLeastSquares<T>::solveFromProducts(int slot, const double* products, T* solution, bool warm,
                                                   const Stretches& coming) {
  const int size = static_cast<int>(transposed_.rows());
  const auto write = [&](int pixel, const ActiveSetState& exact, double = 0) {
    for (int k = 0; k < exact.count; ++k)
      solution[exact.variables[k] * kTile + pixel] = static_cast<T>(exact.values[k]);
  };
  if (shortlists_) {
    std::fill_n(solution, size * kTile, T{0});
    return shortlists_->solve(products, nullptr, write);
  }
  const bool pivots = size <= kMostPivotingVariables && leastPivot_ >= kLeastSafePivot;
  std::uint8_t unsolved[kTile];
  if (pivots &&
      !kernels_.solve(pivotingProblem(), products, warm, coming, solution, unsolved, scratch_[slot]))
    return;
  ActiveSet& activeSet = activeSets_[slot];
  for (int pixel = 0; pixel < kTile; ++pixel) {
    if (pivots && !unsolved[pixel]) continue;
    for (int i = 0; i < size; ++i) {
      activeSet.linear()[i] = products[i * kTile + pixel];
      solution[i * kTile + pixel] = 0;
    }
    write(pixel, activeSet.solve(problem_));
  }
}

template class ConstrainedLeastSquares<float>;
template class ConstrainedLeastSquares<double>;

}  // namespace hyperunmix
