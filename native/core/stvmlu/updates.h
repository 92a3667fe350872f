#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// A pixel that is fitted exactly would get an infinite L2,1 weight, and a zero never leaves a product.
constexpr double kLeastResidual = 1e-3;
constexpr double kLeastAbundance = 1e-9;

// The endmembers A in the coordinates of their own span, in the forms the kernels multiply by. All are
// count × count and row-major.
template <class T>
struct ReducedEndmembers {
  int count;
  const T* matrix;
  const T* transposed;
  const T* gram;  // AᵀA
};

template <class T>
struct AdmmStep {
  T mu;
  T multiplierFactor;
  T lambda;
  Index planeStride;  // of L and of the prox's input
};

template <class T>
struct AbundanceChange {
  T largest;
  T rootSum;  // Σ√S afterwards
};

constexpr int stvmluScratchRows(int count) { return 2 * count + 1; }

// The per-pixel work of an iteration. `reduced` is a tile in the layout of a ReducedScene.
template <class T>
struct StvmluKernels {
  // Reduces a tile further, to the span of an orthonormal basis of `count` axes. `tilt` is that basis less
  // the identity, rank × count and row-major.
  void (*project)(const T* tilt, int rank, int count, const T* reduced, T* projected);

  // With D = 1/‖x − As‖, adds data·D·Sᵀ and at least the lower triangle of S·D·Sᵀ to their lane sums. Returns
  // Σ‖x − As‖.
  T (*weigh)(const ReducedEndmembers<T>& endmembers, const T* reduced, const T* abundances, const T* data,
             int dataRows, T* dataSums, T* abundanceSums, T* scratch);

  // Eq. 13, with the tile's place in the planes of L at `smooth`, and Δ = multiplierFactor·(proxInput −
  // smooth). Leaves the next S + Δ/μ in `proxInput`, which may be `smooth`.
  AbundanceChange<T> (*updateAbundances)(const ReducedEndmembers<T>& endmembers, const AdmmStep<T>& step,
                                         const T* reduced, const T* smooth, T* proxInput, T* abundances,
                                         T* scratch);
};

template <class T>
struct StvmluKernelChoice {
  StvmluKernels<T> (*forMaterials)(int count);
};

template <class T>
StvmluKernels<T> stvmluKernels(int materials) {
  return kernels<StvmluKernelChoice<T>>().forMaterials(materials);
}

}  // namespace hyperunmix
