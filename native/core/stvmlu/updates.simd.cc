#include "stvmlu/updates.h"

#include "stvmlu/few_materials-inl.h"

namespace hyperunmix {
namespace {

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
    store(weights + p, robustWeight<T>(norm));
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
  T* weights = scratch;
  T* observed = weights + kTile;           // Aᵀx
  T* modelled = observed + count * kTile;  // AᵀAs
  robustWeights(endmembers, reduced, abundances, weights);
  multiply(endmembers.transposed, count, endmembers.rank, reduced, observed);
  multiply(endmembers.gram, count, count, abundances, modelled);

  AbundanceRule<T> rule(step, reduced + (endmembers.rank + 1) * kTile, smooth, proxInput, abundances);
  for (int m = 0; m < count; ++m) {
    for (int p = 0; p < kTile; p += kLanes<T>) {
      const Vec<T> weight = load(weights + p);
      rule.apply(m, p, weight * load(observed + m * kTile + p), weight * load(modelled + m * kTile + p));
    }
  }
  return rule.change();
}

template <class T, int count = kFewMaterials>
StvmluKernels<T> kernelsFor(int materials) {
  if constexpr (count < 2) {
    return {project<T>, weigh<T>, updateAbundances<T>};
  } else {
    using Few = FewMaterials<T, count>;
    if (materials == count) return {Few::project, Few::weigh, Few::updateAbundances};
    return kernelsFor<T, count - 1>(materials);
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(StvmluKernelChoice, kernelsFor<T>)

}  // namespace hyperunmix
