#include "codec/transpose.h"
#include "operation.h"
#include "strided.h"

namespace hyperunmix::binding {
namespace {

using namespace codec;

// Neither array can be taken away meanwhile: both are lib/'s own, or else the JavaScript thread does the
// work.
Work prepare(const Request& request) {
  const Axes size = axesOf(request, "counts");
  const Strided from = stridedOf(request.child("from"), size);
  const Strided to = stridedOf(request.child("to"), size);
  const int width = request.child("to").array("data").ElementSize();
  // Faulting in a huge page for each band would hold up the event loop.
  if (!request.flag("blocksEventLoop")) preferHugePagesFor(request.child("to"));
  return [=](Context& context, PixelSource*) {
    copySamples(context, from, to, size, width);
    return Reply();
  };
}

const Operation operation("copySamples", prepare);

}  // namespace
}  // namespace hyperunmix::binding
