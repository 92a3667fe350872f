#include "codec/region.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace hyperunmix::codec {
namespace {

Index strideOf(const Region& region, std::size_t axis) {
  return std::accumulate(region.size.begin() + axis + 1, region.size.end(), Index{1}, std::multiplies());
}

// The slowest axis that a run extends along.
std::size_t runAxis(const Region& part, const Region& a, const Region& b) {
  std::size_t axis = part.size.size() - 1;
  while (axis > 0 && part.size[axis] == a.size[axis] && part.size[axis] == b.size[axis]) --axis;
  return axis;
}

}  // namespace

Index Region::volume() const { return size[0] * strideOf(*this, 0); }

Region overlap(const Region& a, const Region& b) {
  Region common = a;
  for (std::size_t axis = 0; axis < a.size.size(); ++axis) {
    const Index end = std::min(a.start[axis] + a.size[axis], b.start[axis] + b.size[axis]);
    common.start[axis] = std::max(a.start[axis], b.start[axis]);
    common.size[axis] = std::max<Index>(0, end - common.start[axis]);
  }
  return common;
}

Span spanOf(const Region& part, const Region& outer) {
  Index first = 0;
  Index last = 0;
  for (std::size_t axis = 0; axis < part.size.size(); ++axis) {
    const Index skipped = part.start[axis] - outer.start[axis];
    first = first * outer.size[axis] + skipped;
    last = last * outer.size[axis] + skipped + part.size[axis] - 1;
  }
  return {first, last + 1};
}

Index runLength(const Region& part, const Region& a, const Region& b) {
  const std::size_t axis = runAxis(part, a, b);
  return part.size[axis] * strideOf(part, axis);
}

void forEachRun(const Region& part, const Region& a, const Region& b,
                FunctionRef<void(Index inA, Index inB)> visit) {
  const std::size_t outerAxes = runAxis(part, a, b);
  const auto walk = [&](const auto& deeper, std::size_t axis, Index inA, Index inB) -> void {
    const Index stepA = strideOf(a, axis);
    const Index stepB = strideOf(b, axis);
    for (Index i = 0; i < part.size[axis]; ++i, inA += stepA, inB += stepB) {
      if (axis + 1 == outerAxes) {
        visit(inA, inB);
      } else {
        deeper(deeper, axis + 1, inA, inB);
      }
    }
  };
  const Index firstInA = spanOf(part, a).begin;
  const Index firstInB = spanOf(part, b).begin;
  if (outerAxes == 0) return visit(firstInA, firstInB);
  walk(walk, 0, firstInA, firstInB);
}

}  // namespace hyperunmix::codec
