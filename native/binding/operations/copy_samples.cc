#include "codec/transpose.h"
#include "operation.h"
#include "strided.h"

namespace hyperunmix::binding {
namespace {

using namespace codec;

// Both arrays are lib/'s own, so neither can be taken away while the job runs.
Work prepare(const Request& request) {
  const Axes size = axesOf(request, "counts");
  const Strided from = stridedOf(request.child("from"), size);
  const Strided to = stridedOf(request.child("to"), size);
  const int width = request.child("to").array("data").ElementSize();
  preferHugePagesFor(request.child("to"));
  return [=](Context& context, PixelSource*) {
    copySamples(context, from, to, size, width);
    return Reply();
  };
}

const Operation operation("copySamples", prepare);

}  // namespace
}  // namespace hyperunmix::binding
