#include "stvmlu/updates.h"

#include "simd/products-inl.h"

namespace hyperunmix {
namespace {

// From one tile of a reduced scene to the next.
constexpr Index tileStride(int rank) { return (rank + 2) * kTile; }

template <class T>
void project(const ReducedEndmembers<T>& basis, const T* reduced, T* projected) {
  const T* remainder = reduced + basis.rank * kTile;
  T* newRemainder = projected + basis.count * kTile;
  multiply(basis.transposed, basis.count, basis.rank, reduced, projected);
  misfitAhead(basis.matrix, basis.rank, basis.count, projected, reduced, remainder, newRemainder,
              tileStride(basis.rank));
  for (int p = 0; p < kTile; p += kLanes<T>) {
    store(newRemainder + kTile + p, load(remainder + kTile + p));
    fetchAhead(remainder + p, tileStride(basis.rank));
    fetchAhead(remainder + kTile + p, tileStride(basis.rank));
  }
}

// Writes 1/‖x − As‖ for each pixel, and returns Σ‖x − As‖.
template <class T>
T robustWeights(const ReducedEndmembers<T>& endmembers, const T* reduced, const T* abundances, T* weights) {
  const T* remainder = reduced + endmembers.rank * kTile;
  misfitAhead(endmembers.matrix, endmembers.rank, endmembers.count, abundances, reduced, remainder, weights,
              tileStride(endmembers.rank));
  Vec<T> total{};
  for (int p = 0; p < kTile; p += kLanes<T>) {
    const Vec<T> norm = sqrt(load(weights + p));
    total += norm;
    store(weights + p, 1 / max(norm, splat(T(kLeastResidual))));
  }
  return sumLanes(total);
}

template <class T>
T weigh(const ReducedEndmembers<T>& endmembers, const T* reduced, const T* abundances, const T* data,
        int dataRows, T* dataSums, T* abundanceSums, T* scratch) {
  const int count = endmembers.count;
  T* weights = scratch;
  T* weighted = scratch + kTile;
  const T loss = robustWeights(endmembers, reduced, abundances, weights);
  for (int row = 0; row < count * kTile; row += kTile) {
    for (int p = 0; p < kTile; p += kLanes<T>)
      store(weighted + row + p, load(abundances + row + p) * load(weights + p));
  }
  accumulateAhead(data, dataRows, weighted, count, dataSums, tileStride(dataRows));
  accumulateAhead(abundances, count, weighted, count, abundanceSums, Index{count} * kTile);
  return loss;
}

template <class T>
AbundanceChange<T> updateAbundances(const ReducedEndmembers<T>& endmembers, const AdmmStep<T>& step,
                                    const T* reduced, const T* smooth, T* proxInput, T* abundances,
                                    T* scratch) {
  const int count = endmembers.count;
  const T* used = reduced + (endmembers.rank + 1) * kTile;
  T* weights = scratch;
  T* observed = weights + kTile;           // Aᵀx
  T* modelled = observed + count * kTile;  // AᵀAs
  robustWeights(endmembers, reduced, abundances, weights);
  multiply(endmembers.transposed, count, endmembers.rank, reduced, observed);
  multiply(endmembers.gram, count, count, abundances, modelled);

  const auto [mu, multiplierFactor, lambda] = step;
  const T inverseMu = 1 / mu;
  const T halfLambda = max(lambda / 2, T(1e-30));  // so that a pixel left out is not 0/0
  const Vec<T> zero{};
  Vec<T> largest{}, rootSum{};
  for (int row = 0; row < count * kTile; row += kTile) {
    for (int p = 0, i = row; p < kTile; p += kLanes<T>, i += kLanes<T>) {
      fetchAhead(smooth + i, count * kTile);
      fetchAhead(proxInput + i, count * kTile);
      const Vec<T> s = load(abundances + i);
      const Vec<T> weight = load(weights + p);
      const Vec<T> multiplier = multiplierFactor * (load(proxInput + i) - load(smooth + i));
      // Either term may be negative, and then belongs below the line: the fixed points stay the same.
      const Vec<T> fit = load(observed + i) * weight;
      const Vec<T> pull = mu * load(smooth + i) - multiplier;
      const Vec<T> above = max(fit, zero) + max(pull, zero);
      const Vec<T> below = load(modelled + i) * weight + mu * s - min(fit, zero) - min(pull, zero);
      // s·above / (below + λ/(2√s)), with one division.
      const Vec<T> root = sqrt(s);
      const Vec<T> next =
          max(s * above * root / (below * root + halfLambda), load(used + p) * T(kLeastAbundance));
      store(abundances + i, next);
      store(proxInput + i, next + multiplier * inverseMu);
      largest = max(largest, abs(next - s));
      rootSum += sqrt(next);
    }
  }
  return {maxLane(largest), sumLanes(rootSum)};
}

}  // namespace

HYPERUNMIX_PUBLISH(StvmluKernels, project<T>, weigh<T>, updateAbundances<T>)

}  // namespace hyperunmix
