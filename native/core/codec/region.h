#pragma once

#include <vector>

#include "base/buffer.h"
#include "base/function_ref.h"

namespace hyperunmix::codec {

using Shape = std::vector<Index>;

// A box in an array of any rank. Its own samples lie without gaps, the last axis varying fastest.
struct Region {
  Shape start;
  Shape size;

  Index volume() const;
  bool operator==(const Region& other) const { return start == other.start && size == other.size; }
};

// Of volume 0 if they have nothing in common.
Region overlap(const Region& a, const Region& b);

// The samples of `outer` from the first of `part` to the last.
struct Span {
  Index begin;
  Index end;
};
Span spanOf(const Region& part, const Region& outer);

// The length of the stretches of `part` that are unbroken in both `a` and `b`.
Index runLength(const Region& part, const Region& a, const Region& b);

// Gives the place of each of those stretches among the samples of `a` and of `b`.
void forEachRun(const Region& part, const Region& a, const Region& b,
                FunctionRef<void(Index inA, Index inB)> visit);

}  // namespace hyperunmix::codec
