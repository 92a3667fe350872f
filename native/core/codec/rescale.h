#pragma once

#include "codec/transpose.h"
#include "scene/cube_view.h"

namespace hyperunmix::codec {

// to = from × gains + offsets, and NaN where `from` is `noData`.
struct Rescaling {
  Strided from;
  SampleType fromType;
  double noData;
  // Doubles, with the same strides; a stride is 0 along an axis on which they do not change.
  Strided gains;
  Strided offsets;
  // Floats or doubles, without gaps along the last axis. It may be `from` itself.
  Strided to;
  SampleType toType;
};

void rescaleSamples(Context& context, const Rescaling& rescaling, const Axes& size);

}  // namespace hyperunmix::codec
