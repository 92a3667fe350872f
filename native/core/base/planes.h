#pragma once

#include "base/tiles.h"

namespace hyperunmix {

// Maps one after another, each padded to whole tiles, for work that takes one map at a time. In Tiles, a map
// lies in short pieces, which memory delivers at under half its speed.
template <class T>
class Planes {
 public:
  Planes() = default;
  Planes(int maps, Index tiles) : maps_(maps), stride_(tiles * kTile + kStagger), values_(maps * stride_) {}

  int maps() const { return maps_; }
  Index stride() const { return stride_; }

  T* operator[](int map) { return values_.data() + map * stride_; }
  const T* operator[](int map) const { return values_.data() + map * stride_; }

 private:
  // Keeps the same pixel of each map from competing for one set of the cache.
  static constexpr Index kStagger = kTile + 16;

  int maps_ = 0;
  Index stride_ = 0;
  Buffer<T> values_;
};

}  // namespace hyperunmix
