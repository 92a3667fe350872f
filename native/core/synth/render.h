#pragma once

#include <cstdint>

#include "base/buffer.h"
#include "simd/target.h"

namespace hyperunmix {

template <class T>
struct RenderKernels {
  // Fills `samples` with Gaussian noise. A key gives the same draws in either precision.
  void (*noise)(std::uint64_t key, T deviation, int count, T* samples);

  // spectrum += Σ weight · endmember, the endmembers being stored one after another.
  void (*mix)(const T* endmembers, int materials, int bands, const T* weights, T* spectrum);
};

}  // namespace hyperunmix
