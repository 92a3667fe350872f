#pragma once

#include <functional>
#include "reply.h"
#include "request.h"

namespace hyperunmix::binding {

// The pixels of a request's cube, and with them the JavaScript thread that owns it.
class Caller : public PixelSource {
 public:
  using PixelSource::PixelSource;

  // Runs a short task on that thread, and waits for it.
  virtual void runErrand(Context& context, FunctionRef<void(const Request&)> errand) = 0;
};

// What a job does. It touches no JavaScript value. `caller` is null if the request has no cube.
using Work = std::function<Reply(Context& context, Caller* caller)>;

// Turns a request into work, on the JavaScript thread.
using Prepare = Work (*)(const Request& request);

// Defining one at namespace scope makes `prepare` available to lib/ under that name.
struct Operation {
  Operation(const char* name, Prepare prepare);
};

// The work that the request's field "operation" names.
Work prepareWork(const Request& request);

// Work on the request's "cube", or else on the sample that its "sampler" has taken of a file.
Work onPixels(const Request& request, std::function<Reply(Context&, const Sample&, Caller*)> work);

// The exception being handled, as { error: { code, message } }.
Reply currentFailure();

}  // namespace hyperunmix::binding
