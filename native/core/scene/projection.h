#pragma once

#include "scene/decode.h"

namespace hyperunmix {

// An orthonormal basis Q, row-major both ways.
template <class T>
struct Basis {
  int bands;
  int rank;
  const T* byBand;  // bands × rank
  const T* byAxis;  // rank × bands
  // Whether three digits of the remainder are enough, as for a residual map. That saves a third of the work.
  bool roundsRemainder = false;
};

template <class T>
struct ProjectionKernels {
  // For a strip of pixels x, writes z = Qᵀx and then ‖x − Qz‖² to rows of a tile. Meanwhile it has the
  // processor fetch what is `coming`.
  void (*project)(const Basis<T>& basis, const T* strip, const Stretches& coming, T* reduced);
};

}  // namespace hyperunmix
