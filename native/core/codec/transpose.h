#pragma once

#include <array>

#include "codec/bytes.h"
#include "parallel/context.h"

namespace hyperunmix::codec {

using Axes = std::array<Index, 3>;

// Samples with a stride, in samples, for each axis. A stride may be negative.
struct Strided {
  Byte* first;
  Axes strides;
};

// Copies, crops or transposes samples of `width` bytes.
void copySamples(Context& context, const Strided& from, const Strided& to, const Axes& size, int width);

}  // namespace hyperunmix::codec
