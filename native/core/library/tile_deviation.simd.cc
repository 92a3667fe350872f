#include "library/deviation-inl.h"

// A pixel a vector lane. Sweeping the free variables F (Goodnight 1979) through
//
//   G  1  b
//   1ᵀ 0  1
//   bᵀ 1  ‖x‖²
//
// leaves minus their covariance among F, each other variable's stand-in mixture of F, its curvature on the
// diagonal, its slope in the last row, and the squared misfit in the corner.
namespace hyperunmix {
namespace {

class Tableau {
 public:
  Tableau(const DeviationProblem& problem, const double* products, const double* energy,
          const double* solutions)
      : problem_(problem), size_(problem.gram.size), ones_(size_), pixel_(size_ + 1) {
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j <= i; ++j) lower_[i][j] = splat(problem.gram.gram[i * problem.gram.stride + j]);
      lower_[ones_][i] = splat(1.0);
      lower_[pixel_][i] = load(products + i * kTile);
      values_[i] = load(solutions + i * kTile);
    }
    lower_[ones_][ones_] = V{};
    lower_[pixel_][ones_] = splat(1.0);
    lower_[pixel_][pixel_] = load(energy) - problem.shift;
    for (int k = 0; k < size_; ++k) sweep(k, values_[k]);
    if (problem.gram.sumToOne) sweep(ones_, splat(1.0));
  }

  V misfit() const { return max(lower_[pixel_][pixel_], V{}); }

  void writeDeviations(double* deviations) const {
    V sum{}, count{};
    for (int i = 0; i < size_; ++i) {
      sum += values_[i];
      count += values_[i] > 0 ? splat(1.0) : V{};
    }
    const V noise = noiseVariance(problem_, misfit(), count);

    // For each variable: the variance that it counts with at zero, and how it moves the sum.
    V alone[kMostSweptVariables], atBound[kMostSweptVariables], onSum[kMostSweptVariables], ofSum{};
    for (int j = 0; j < size_; ++j) {
      alone[j] = noise / abs(lower_[j][j]);
      atBound[j] = values_[j] > 0 ? V{} : varianceAtBound(alone[j], lower_[pixel_][j], noise);
      onSum[j] = V{};
      for (int i = 0; problem_.normalized && i < size_; ++i) onSum[j] += values_[i] > 0 ? at(i, j) : V{};
      ofSum += values_[j] > 0 ? onSum[j] : V{};
    }
    for (int m = 0; m < size_; ++m) {
      const V offset = problem_.normalized ? values_[m] / sum : V{};
      V variance = -noise * (lower_[m][m] - offset * (2 * onSum[m] - offset * ofSum));
      for (int j = 0; j < size_; ++j) {
        const V effect = offset * (onSum[j] - 1) - at(m, j);
        variance += effect * effect * atBound[j];
      }
      store(deviations + m * kTile,
            sqrt(fractionVariance(problem_, values_[m] > 0 ? variance : alone[m], sum)));
    }
  }

 private:
  static constexpr int kMostRows = kMostSweptVariables + 2;

  V at(int i, int j) const { return lower_[max(i, j)][min(i, j)]; }

  // In the lanes where `value` is above zero.
  void sweep(int k, V value) {
    V column[kMostRows]{};
    for (int i = 0; i <= pixel_; ++i) column[i] = at(i, k);
    const V inverse = value > 0 ? 1 / column[k] : V{};
    for (int i = 0; i <= pixel_; ++i) {
      const V factor = column[i] * inverse;
      for (int j = 0; j <= i; ++j) lower_[i][j] -= factor * column[j];
    }
    const V factor = value > 0 ? inverse : splat(1.0);
    for (int i = 0; i <= pixel_; ++i) lower_[max(i, k)][min(i, k)] = column[i] * factor;
    lower_[k][k] = value > 0 ? -inverse : column[k];
  }

  const DeviationProblem& problem_;
  const int size_;
  const int ones_, pixel_;  // the last two rows
  V values_[kMostSweptVariables];
  V lower_[kMostRows][kMostRows];
};

void solve(const DeviationProblem& problem, const double* products, const double* energy,
           const double* solutions, double* misfits, double* deviations) {
  for (int p = 0; p < kTile; p += kLanes<double>) {
    const Tableau tableau(problem, products + p, energy + p, solutions + p);
    store(misfits + p, tableau.misfit());
    tableau.writeDeviations(deviations + p);
  }
}

}  // namespace

template <>
TileDeviationKernels compiledFor<TileDeviationKernels, kTarget>() {
  return {solve};
}

}  // namespace hyperunmix
