#pragma once

#include "base/buffer.h"

namespace hyperunmix {

// All per-pixel data is stored in tiles: `rows` rows of kTile consecutive pixels, one row after another.
// A row is whole vectors on every target, and a tile is small enough to stay in the cache between kernels.
constexpr int kTile = 128;

constexpr Index tileCount(Index pixels) { return divideUp(pixels, kTile); }

// A rows × pixels matrix in tiles. The last tile is padded to full width.
template <class T>
class Tiles {
 public:
  Tiles() = default;
  Tiles(int rows, Index tiles) : rows_(rows), count_(tiles), values_(tiles * rows * kTile) {}

  int rows() const { return rows_; }
  Index count() const { return count_; }
  Index stride() const { return Index{rows_} * kTile; }

  T* operator[](Index tile) { return values_.data() + tile * stride(); }
  const T* operator[](Index tile) const { return values_.data() + tile * stride(); }

  T& at(int row, Index pixel) { return (*this)[pixel / kTile][row * kTile + pixel % kTile]; }
  T at(int row, Index pixel) const { return (*this)[pixel / kTile][row * kTile + pixel % kTile]; }

 private:
  int rows_ = 0;
  Index count_ = 0;
  Buffer<T> values_;
};

}  // namespace hyperunmix
