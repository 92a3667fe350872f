#pragma once

#include "base/stretches.h"
#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// The lower triangle of a Gram matrix is kept in squares of this side, row by row, and row-major within each.
constexpr int kGramSide = 4;

constexpr Index gramPlace(Index row, Index column) {
  const Index down = row / kGramSide, across = column / kGramSide;
  return ((down * (down + 1) / 2 + across) * kGramSide + row % kGramSide) * kGramSide + column % kGramSide;
}

constexpr Index gramSize(int rows) { return gramPlace(roundUp(rows, kGramSide), 0); }

// So many rows of a tile fit the first-level cache.
template <class T>
constexpr int kGramPanel = 192 / sizeof(T);

template <class T>
struct GramKernels {
  // Takes shift[i] times the row after them from each of the first `rows` rows.
  void (*centre)(const T* shift, int rows, T* tile);

  // Sets the panel of rows from `first` of gram to tile·tileᵀ, or adds that to it. Meanwhile it has the
  // processor fetch what is `coming`.
  void (*addPanel)(const T* tile, int rows, int first, bool adds, const Stretches& coming, T* gram);
};

}  // namespace hyperunmix
