#pragma once

#include <cstdint>

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// Columns of blocks, and rows of duals, are whole multiples of this.
constexpr Index kTvAlignment = 16;
constexpr int kTvRowsAtOnce = 4;

// A step reads the last two duals, and goes on from reach·(newer − lag·older).
template <class T>
struct TvStep {
  T reach;
  T lag;
};

// What all the blocks of one map share.
template <class T>
struct TvMap {
  Index width;
  const std::uint8_t* leftOut;  // nonzero for a pixel with no edges; null if there is none
  const T* input;
  T* output;
  T weight;
  int steps;
  const TvStep<T>* schedule;  // one a step
  bool isCached;              // from one call to the next, so that nothing need be fetched ahead
};

struct TvArea {
  Index left, right, top, bottom;
};

// A block keeps duals of its own for `outer`, and changes them in place. A row of them is a vector of edges
// to the left, one of edges upward, and so on. Each is from −weight to weight.
struct TvBlock {
  TvArea inner;
  TvArea outer;  // with the margins
  Index pitch;   // from one row of duals to the next
};

// A step carries influence one pixel, so a block computed with this margin comes out as if it were the whole.
constexpr Index tvRowMargin(int steps) { return steps + 2; }
constexpr Index tvColumnMargin(int steps) { return roundUp(tvRowMargin(steps), kTvAlignment); }

constexpr Index tvRowsAlive(int steps) { return steps + kTvRowsAtOnce + 1; }

// A cell is at most seven vectors; block.simd.cc has the layout.
constexpr Index tvScratchSize(const TvBlock& block, int steps) {
  return 4 * tvRowsAlive(steps) * block.pitch +
         7 * kTvAlignment * (block.outer.bottom - block.outer.top + 3 * tvRowsAlive(steps));
}

template <class T>
struct TvKernels {
  int lanes;

  // Writes the block's output, and at rowSums[y] each row's variation over its edges left and up.
  void (*advance)(const TvMap<T>& map, const TvBlock& block, T* duals, double* rowSums, T* scratch);
};

}  // namespace hyperunmix
