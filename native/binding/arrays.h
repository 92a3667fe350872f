#pragma once

#include <napi.h>

// The only way to the values of typed arrays. The native addon reaches them in place. WebAssembly can reach
// only its own memory, where lib/internal/wasm.ts keeps a copy until the call is done.
namespace hyperunmix::binding {

// What was asked for with kWrite is copied back.
enum class Use { kInspect, kRead, kWrite };

struct ArrayInfo {
  napi_typedarray_type type;
  std::size_t length = 0;
  void* data = nullptr;
};

// Also takes views of shared memory.
ArrayInfo infoOf(Napi::Value array, Use use);

// As a Float64Array.
Napi::Value copyToJavaScript(Napi::Env env, const double* values, std::size_t count);

#if defined(__wasm__)
constexpr bool kCopiesArrays = true;

// setCopiers(copyIn, copyOut) comes before any other call.
void setCopiers(const Napi::CallbackInfo& call);
#else
constexpr bool kCopiesArrays = false;
#endif

}  // namespace hyperunmix::binding
