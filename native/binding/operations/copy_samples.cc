#include "codec/transpose.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

using namespace codec;

Axes axesOf(const Request& request, const char* name) {
  const Request list = request.child(name);
  return {Index(list.number("0")), Index(list.number("1")), Index(list.number("2"))};
}

Strided stridedOf(const Request& request, const Axes& size) {
  const Napi::TypedArray data = request.array("data");
  const Axes strides = axesOf(request, "strides");
  const auto offset = Index(request.number("offset"));
  Index lowest = offset;
  Index highest = offset;
  for (int axis = 0; axis < 3; ++axis)
    (strides[axis] < 0 ? lowest : highest) += (size[axis] - 1) * strides[axis];
  if (lowest < 0 || highest >= static_cast<Index>(data.ElementLength()))
    throw Error("INTERNAL", "A copy reaches beyond its array");
  Byte* const bytes = static_cast<Byte*>(data.ArrayBuffer().Data()) + data.ByteOffset();
  preferHugePages(bytes, data.ByteLength());
  return {bytes + offset * data.ElementSize(), strides};
}

// Both arrays are lib/'s own, so neither can be taken away while the job runs.
Work prepare(const Request& request) {
  const Axes size = axesOf(request, "counts");
  const Strided from = stridedOf(request.child("from"), size);
  const Strided to = stridedOf(request.child("to"), size);
  const int width = request.child("to").array("data").ElementSize();
  return [=](Context& context, PixelSource*) {
    copySamples(context, from, to, size, width);
    return Reply();
  };
}

const Operation operation("copySamples", prepare);

}  // namespace
}  // namespace hyperunmix::binding
