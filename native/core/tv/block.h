#pragma once

#include <cstdint>

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// Columns of blocks, and rows of duals, are whole multiples of this.
constexpr Index kTvAlignment = 16;
constexpr int kTvRowsAtOnce = 4;

// What all the blocks of one map share. The duals of an image row are `pitch` values for the edges to the
// left, then `pitch` for the edges upward, each from −1 to 1.
template <class T>
struct TvMap {
  Index width;
  Index height;
  Index pitch;
  const std::uint8_t* leftOut;  // nonzero for a pixel with no edges; null if there is none
  const T* input;               // the map's row in the first tile
  T* output;
  Index tileStride;
  const T* duals;  // null to start from zero
  T* nextDuals;
  T weight;
  int steps;
  const T* momentum;  // one a step
};

struct TvBlock {
  Index left, right, top, bottom;
};

// A step carries influence one pixel, so a block computed with this margin comes out as if it were the whole.
constexpr Index tvRowMargin(int steps) { return steps + 2; }
constexpr Index tvColumnMargin(int steps) { return roundUp(tvRowMargin(steps), kTvAlignment); }

constexpr Index tvScratchSize(Index blockWidth, int steps) {
  return 8 * (steps + kTvRowsAtOnce + 3) *
         (roundUp(blockWidth, kTvAlignment) + 2 * tvColumnMargin(steps) + kTvAlignment);
}

template <class T>
struct TvKernels {
  // Writes the block's output and duals, and at rowSums[y] each row's variation over its edges left and
  // up.
  void (*advance)(const TvMap<T>& map, const TvBlock& block, double* rowSums, T* scratch);
};

}  // namespace hyperunmix
