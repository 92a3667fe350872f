#pragma once

#include <napi.h>

namespace hyperunmix::binding {

// start(request, listener) queues the request on the pool and returns a handle, or a failure if it is
// refused. The listener is called with ("progress", stage, fraction), ("errand") and at last ("done", reply).
Napi::Value start(const Napi::CallbackInfo& call);

// serve(handle, request) answers one "errand" event.
void serve(const Napi::CallbackInfo& call);

// cancel(handle) makes "done" come soon.
void cancel(const Napi::CallbackInfo& call);

// runSync(request, onProgress) does the request on this thread, helped by free pool threads, and returns the
// reply.
Napi::Value runSync(const Napi::CallbackInfo& call);

// mapSync(mapper, threads, samples, width, height, interleave, noData, mask, abundances, brightness,
// residual, detail) is the operation "map" without a request or a reply, which would cost more than a few
// pixels do. It returns only a failure.
Napi::Value mapSync(const Napi::CallbackInfo& call);

}  // namespace hyperunmix::binding
