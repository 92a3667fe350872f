#pragma once

#include <cstdint>

#include "base/buffer.h"

namespace hyperunmix::codec {

// Undo what writers do to samples of `width` bytes (1, 2, 4 or 8) so that they compress better.
struct FilterKernels {
  void (*swapBytes)(std::uint8_t* samples, Index count, int width);

  // Each sample is stored as its difference from the one `stride` before it.
  void (*addDifferences)(std::uint8_t* samples, Index count, Index stride, int width);

  // The samples' lowest bytes are stored from `planes`, and each next byte a `planeStep` further on.
  void (*interleave)(const std::uint8_t* planes, Index planeStep, std::uint8_t* samples, Index count,
                     int width);
};

}  // namespace hyperunmix::codec
