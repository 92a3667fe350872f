#pragma once

#include "base/buffer.h"
#include "simd/target.h"

namespace hyperunmix {

constexpr int kMostStreams = 8;
// Lengths are whole multiples of this.
constexpr Index kProbeGranule = 64 * kMostStreams;

// Loops that do nothing but use one resource of the machine to the full.
template <class T>
struct ProbeKernels {
  // Sums the values, walking `streams` equal parts of them side by side.
  T (*read)(const T* values, Index count, int streams);

  // The same walk, but each value is read and written back.
  void (*rewrite)(T* values, Index count, int streams);

  // Independent multiply-adds in registers. Returns how many floating-point operations that was.
  double (*multiplyAdd)(Index rounds, T* sink);
};

}  // namespace hyperunmix
