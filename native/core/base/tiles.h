#pragma once

#include <cstring>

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
  Tiles(int rows, Index tiles) : Tiles(rows, tiles, Index{rows} * kTile) {}

  int rows() const { return rows_; }
  Index count() const { return count_; }
  Index tileSize() const { return Index{rows_} * kTile; }

  T* operator[](Index tile) { return values_.data() + tile * stride_; }
  const T* operator[](Index tile) const { return values_.data() + tile * stride_; }

  void setZero() {
    for (Index tile = 0; tile < count_; ++tile) std::memset((*this)[tile], 0, tileSize() * sizeof(T));
  }

  T& at(int row, Index pixel) { return (*this)[pixel / kTile][row * kTile + pixel % kTile]; }
  T at(int row, Index pixel) const { return (*this)[pixel / kTile][row * kTile + pixel % kTile]; }

 protected:
  Tiles(int rows, Index tiles, Index stride)
      : rows_(rows), count_(tiles), stride_(stride), values_(tiles * stride) {}

 private:
  int rows_ = 0;
  Index count_ = 0;
  Index stride_ = 0;
  Buffer<T> values_;
};

// A tile for each slot of a parallel loop. They lie far apart, because a processor fetches tens of kilobytes
// beyond what it works on, and would keep taking a neighbour's tile from its cache.
template <class T>
class Scratch : public Tiles<T> {
 public:
  Scratch() = default;
  Scratch(int rows, int slots) : Tiles<T>(rows, slots, Index{rows} * kTile + (slots > 1 ? kGap : 0)) {}

 private:
  static constexpr Index kGap = (48 << 10) / sizeof(T);
};

}  // namespace hyperunmix
