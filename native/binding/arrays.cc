#include "arrays.h"

#include <algorithm>

#include "base/error.h"

namespace hyperunmix::binding {
namespace {

ArrayInfo describe(Napi::Value array) {
  ArrayInfo info;
  void** const data = kCopiesArrays ? nullptr : &info.data;
  if (napi_get_typedarray_info(array.Env(), array, &info.type, &info.length, data, nullptr, nullptr) !=
      napi_ok)
    throw Error("INTERNAL", "The addon was given something other than a typed array");
  return info;
}

}  // namespace

#if defined(__wasm__)

// emnapi's own copies would be of whole buffers, and last until the garbage collector came.
static Napi::FunctionReference copyIn, copyOut;

void setCopiers(const Napi::CallbackInfo& call) {
  copyIn = Napi::Persistent(call[0].As<Napi::Function>());
  copyOut = Napi::Persistent(call[1].As<Napi::Function>());
}

ArrayInfo infoOf(Napi::Value array, Use use) {
  ArrayInfo info = describe(array);
  if (use == Use::kInspect) return info;
  const Napi::Value address = copyIn({array, Napi::Boolean::New(array.Env(), use == Use::kWrite)});
  info.data = reinterpret_cast<void*>(address.As<Napi::Number>().Uint32Value());
  if (!info.data) throw std::bad_alloc();
  return info;
}

Napi::Value copyToJavaScript(Napi::Env env, const double* values, std::size_t count) {
  return copyOut(
      {Napi::Number::New(env, reinterpret_cast<std::uintptr_t>(values)), Napi::Number::New(env, count)});
}

#else

ArrayInfo infoOf(Napi::Value array, Use) { return describe(array); }

Napi::Value copyToJavaScript(Napi::Env env, const double* values, std::size_t count) {
  auto array = Napi::Float64Array::New(env, count);
  std::copy_n(values, count, array.Data());
  return array;
}

#endif

}  // namespace hyperunmix::binding
