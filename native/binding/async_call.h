#pragma once

#include <napi.h>

namespace hyperunmix::binding {

// start(request, listener) queues the request on the pool and returns a handle, or a failure if it is
// refused. The listener is called with ("progress", stage, fraction), ("pixels") and at last ("done", reply).
Napi::Value start(const Napi::CallbackInfo& call);

// serve(handle, samples) answers one "pixels" event.
void serve(const Napi::CallbackInfo& call);

// cancel(handle) makes "done" come soon.
void cancel(const Napi::CallbackInfo& call);

}  // namespace hyperunmix::binding
