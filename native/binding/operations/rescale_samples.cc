#include "codec/rescale.h"
#include "operation.h"
#include "strided.h"

namespace hyperunmix::binding {
namespace {

// Every array is lib/'s own, so none can be taken away while the job runs.
Work prepare(const Request& request) {
  const codec::Axes size = axesOf(request, "counts");
  const auto strided = [&](const char* name) { return stridedOf(request.child(name), size); };
  preferHugePagesFor(request.child("to"));
  const auto type = [&](const char* name) { return static_cast<SampleType>(request.integer(name)); };
  const codec::Rescaling rescaling{strided("from"),  type("fromType"),   request.number("noData"),
                                   strided("gains"), strided("offsets"), strided("to"),
                                   type("toType")};
  return [=](Context& context, PixelSource*) {
    codec::rescaleSamples(context, rescaling, size);
    return Reply();
  };
}

const Operation operation("rescaleSamples", prepare);

}  // namespace
}  // namespace hyperunmix::binding
