#include "stvmlu/updates.h"

#include "stvmlu/few_materials-inl.h"

namespace hyperunmix {
namespace {

#define FOR_EACH_VECTOR(v) UNROLLED_FOR (int v = 0; v < kWidth; ++v)

// With h the leading coordinates of z and t the rest, y = h + δ and ‖z‖² − ‖y‖² = ‖t‖² − δ·(h + y). Every
// term is small while the span lies near the leading axes, so few digits cancel.
template <class T>
void project(const T* tilt, int rank, int count, const T* reduced, T* projected) {
  constexpr int kWidth = 2, kMostRows = byRegisters(12, 6, 3);
  Lookahead<T> coming{reduced + tileStride(rank)};
  for (int p = 0; p < kTile; p += kWidth * kLanes<T>) {
    const auto z = [&](int k, int v) { return load(reduced + k * kTile + p + v * kLanes<T>); };
    const auto write = [&](int row, int v, Vec<T> values) {
      T* const to = projected + row * kTile + p + v * kLanes<T>;
      store(to, values);
      fetchAhead(to, tileStride(count));
    };
    Vec<T> remainder[kWidth];
    FOR_EACH_VECTOR (v) remainder[v] = z(rank, v);
    ROLLED_FOR (int k = count; k < rank; ++k) {
      FOR_EACH_VECTOR (v) remainder[v] += z(k, v) * z(k, v);
    }
    inBlocks<kMostRows>(0, count, [&](int first, auto rows) __attribute__((always_inline)) {
      constexpr int kRows = rows;
      Vec<T> shifts[kRows][kWidth] = {};
      ROLLED_FOR (int k = 0; k < rank; ++k) {
        if (first == 0) coming.template fetch<kWidth * kLanes<T>>();
        FOR_EACH_VECTOR (v) {
          UNROLLED_FOR (int m = 0; m < kRows; ++m) shifts[m][v] += tilt[k * count + first + m] * z(k, v);
        }
      }
      FOR_EACH_VECTOR (v) {
        UNROLLED_FOR (int m = 0; m < kRows; ++m) {
          const Vec<T> h = first + m < rank ? z(first + m, v) : Vec<T>{}, y = h + shifts[m][v];
          remainder[v] -= shifts[m][v] * (h + y);
          write(first + m, v, y);
        }
      }
    });
    coming.template fetch<2 * kWidth * kLanes<T>>();
    FOR_EACH_VECTOR (v) {
      write(count, v, max(remainder[v], z(rank, v)));
      write(count + 1, v, z(rank + 1, v));
    }
  }
}

// Writes 1/‖x − As‖ for each pixel, and returns Σ‖x − As‖.
template <class T>
T robustWeights(const ReducedEndmembers<T>& endmembers, const T* reduced, const T* abundances, T* weights) {
  const int count = endmembers.count;
  const T* remainder = reduced + count * kTile;
  misfitAhead(endmembers.matrix, count, count, abundances, reduced, remainder, weights, tileStride(count));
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
  inBlocks<kOuterRows>(0, count, [&](int i, auto rows) {
    constexpr int kRows = rows();
    inBlocks<kOuterColumns>(0, i + kRows, [&](int j, auto columns) {
      accumulateBlock<kRows, columns()>(abundances + i * kTile, weighted + j * kTile, count,
                                        abundanceSums + (i * count + j) * kLanes<T>, Index{count} * kTile);
    });
  });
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
  multiply(endmembers.transposed, count, count, reduced, observed);
  multiply(endmembers.gram, count, count, abundances, modelled);

  AbundanceRule<T> rule(step, reduced + (count + 1) * kTile, smooth, proxInput, abundances);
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
    if (materials == count) return {project<T>, Few::weigh, Few::updateAbundances};
    return kernelsFor<T, count - 1>(materials);
  }
}

#undef FOR_EACH_VECTOR

}  // namespace

HYPERUNMIX_PUBLISH(StvmluKernelChoice, kernelsFor<T>)

}  // namespace hyperunmix
