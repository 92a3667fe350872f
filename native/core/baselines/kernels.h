#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// A zero never leaves a multiplicative update, so no entry of either factor falls below this.
constexpr double kLeastFactor = 1e-12;

// S ← S ⊙ (projection·X + carried·S + δ²) ⊘ (gram·S + λ/(2√S)). The matrices are row-major.
template <class T>
struct AbundanceUpdate {
  int rows;
  int count;
  const T* projection;  // count × rows
  const T* carried;     // count × count; null for none
  const T* gram;        // count × count, with δ² added to every entry
  T deltaSquared;
  T lambda;
};

template <class T>
struct AbundancePenalties {
  T rootSum;    // Σ√S
  T sumMisfit;  // Σ(1 − a pixel's sum)²
};

constexpr int nmfScratchRows(int count) { return 3 * count; }

// The per-pixel work of sparse NMF. A tile of data is followed by a row that is 1 in the pixels used.
template <class T>
struct NmfKernels {
  void (*updateAbundances)(const AbundanceUpdate<T>& update, const T* data, T* abundances, T* scratch);

  AbundancePenalties<T> (*penalties)(int count, const T* abundances, const T* used);

  // Adds the squares of each row of data − matrix · abundances to that row's lane sum.
  void (*rowMisfits)(const T* matrix, int rows, int count, const T* abundances, const T* data, T* laneSums);
};

}  // namespace hyperunmix
