#pragma once

#include "base/buffer.h"

namespace hyperunmix {

// Memory in `count` equal pieces. Lengths are in bytes.
struct Stretches {
  const char* start;
  Index length;
  Index stride;
  Index count;

  Stretches share(Index index, Index shares) const {
    if (count == 1) return {start + length / shares * index, length / shares, 0, 1};
    const Index from = count * index / shares;
    return {start + from * stride, length, stride, count * (index + 1) / shares - from};
  }
};

}  // namespace hyperunmix
