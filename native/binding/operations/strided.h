#pragma once

#include "codec/transpose.h"
#include "operation.h"

namespace hyperunmix::binding {

inline codec::Axes axesOf(const Request& request, const char* name) {
  const Request list = request.child(name);
  return {Index(list.number("0")), Index(list.number("1")), Index(list.number("2"))};
}

inline codec::Strided stridedOf(const Request& request, const codec::Axes& size) {
  const Napi::TypedArray data = request.array("data");
  const codec::Axes strides = axesOf(request, "strides");
  const auto offset = Index(request.number("offset"));
  Index lowest = offset;
  Index highest = offset;
  for (int axis = 0; axis < 3; ++axis)
    (strides[axis] < 0 ? lowest : highest) += (size[axis] - 1) * strides[axis];
  if (lowest < 0 || highest >= static_cast<Index>(data.ElementLength()))
    throw Error("INTERNAL", "A copy reaches beyond its array");
  return {static_cast<codec::Byte*>(request.firstOf("data")) + offset * data.ElementSize(), strides};
}

inline void preferHugePagesFor(const Request& target) {
  preferHugePages(target.firstOf("data"), target.array("data").ByteLength());
}

}  // namespace hyperunmix::binding
