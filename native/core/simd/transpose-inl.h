#pragma once

// Moves between vectors and their lanes. Shuffles that stay within 16 bytes are the cheapest, so those come
// first, and whole blocks of 16 bytes move after them.

#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

// In each `group` of lanes, the even or odd blocks of a's, then those of b's.
template <int lanes, int group, int block, bool odd>
struct Unzip {
  static constexpr int from(int lane) {
    const int place = lane % (group / 2),
              start = lane / group * group + (lane % group < group / 2 ? 0 : lanes);
    return start + (place / block * 2 + odd) * block + place % block;
  }
};

template <class V>
constexpr int kLanesOfBlock = 16 / sizeof(V{}[0]);

// A stage pairs the vectors that lie `distance` apart. Its two halves hold the even and the odd items of
// both.
template <int distance, bool odd, class V>
[[gnu::always_inline]] inline V unzip(V a, V b) {
  constexpr int kAll = kLanesOf<V>, kBlock = kLanesOfBlock<V>;
  if constexpr (distance < kBlock) {
    return shuffle<Unzip<kAll, kBlock, 1, odd>>(a, b);
  } else {
    return shuffle<Unzip<kAll, kAll, kBlock, odd>>(a, b);
  }
}

template <int distance = 1, class V, int lanes>
[[gnu::always_inline]] inline void transpose(V (&rows)[lanes]) {
  UNROLLED_FOR (int i = 0; i < lanes; ++i) {
    if (i & distance) continue;
    const V a = rows[i], b = rows[i | distance];
    rows[i] = unzip<distance, false>(a, b);
    rows[i | distance] = unzip<distance, true>(a, b);
  }
  if constexpr (2 * distance < lanes) transpose<2 * distance>(rows);
}

// Lane i of the result is the sum of the lanes of vectors[i].
template <class V, int count = kLanesOf<V>>
[[gnu::always_inline]] inline V sumEach(const V* vectors) {
  if constexpr (count == 1) {
    return *vectors;
  } else {
    const V a = sumEach<V, count / 2>(vectors), b = sumEach<V, count / 2>(vectors + count / 2);
    return unzip<count / 2, false>(a, b) + unzip<count / 2, true>(a, b);
  }
}

}  // namespace
}  // namespace hyperunmix
