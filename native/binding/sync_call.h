#pragma once

#include <napi.h>

namespace hyperunmix::binding {

// runSync(request, onProgress) does the request on this thread, helped by free pool threads, and returns the
// reply.
Napi::Value runSync(const Napi::CallbackInfo& call);

}  // namespace hyperunmix::binding
