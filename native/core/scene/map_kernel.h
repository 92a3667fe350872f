#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// The caller's arrays, a value a pixel; `abundances` is one such map after another. Any may be null.
template <class T>
struct Maps {
  T* abundances;
  T* brightness;
  T* residual;
  T* detail = nullptr;  // shaped as the abundances: their uncertainty, or the spectra that MESMA chose
};

template <class T>
struct MapLayout {
  Maps<T> maps;
  Index pixels;
  int materials;
  bool dividesBySum;  // which is then the brightness
  T residualUnit;     // from a misfit's length to its RMS, in the input's units
};

template <class T>
struct MapKernels {
  // `sums` gets the tile's total of each material's abundance, then of the squared misfit.
  void (*write)(const MapLayout<T>& layout, Index tile, const T* coefficients, const T* squaredMisfit,
                const T* used, double* sums);
};

}  // namespace hyperunmix
