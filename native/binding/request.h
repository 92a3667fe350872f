#pragma once

#include <napi.h>

#include <optional>

#include "arrays.h"
#include "mapper.h"

namespace hyperunmix::binding {

using Handle = Napi::External<std::shared_ptr<void>>;

// Throws if it has been released.
std::shared_ptr<void> objectOf(Napi::Value handle);

// The first of `length` values of a typed array, which must be of that type.
void* dataOf(Napi::Value array, napi_typedarray_type type, Index length, Use use = Use::kWrite);

// Reads an object that lib/ has checked and built. On the JavaScript thread only: everything is copied to
// plain C++ values before a job starts, except outputs, which no JavaScript but lib/ can reach until the job
// ends.
class Request {
 public:
  explicit Request(Napi::Object object) : object_(object) {}

  bool has(const char* name) const { return !object_.Get(name).IsUndefined(); }
  Request child(const char* name) const { return Request(object_.Get(name).As<Napi::Object>()); }
  double number(const char* name) const { return object_.Get(name).As<Napi::Number>().DoubleValue(); }
  double numberOr(const char* name, double fallback) const { return has(name) ? number(name) : fallback; }
  int integer(const char* name) const { return object_.Get(name).As<Napi::Number>().Int32Value(); }
  std::uint64_t seed() const { return object_.Get("seed").As<Napi::Number>().Int64Value(); }
  bool flag(const char* name) const { return object_.Get(name).ToBoolean(); }
  std::string text(const char* name) const { return object_.Get(name).As<Napi::String>(); }
  Napi::TypedArray array(const char* name) const { return object_.Get(name).As<Napi::TypedArray>(); }

  // Where a typed array starts, in shared memory too.
  void* firstOf(const char* name, Use use = Use::kWrite) const;

  // From an array of numbers or a Float64Array. Empty if the field is absent.
  std::vector<double> numbers(const char* name) const;
  std::vector<int> integers(const char* name) const;

  // From a Float64Array of spectra, one after another. Empty if the field is absent.
  Matrix spectra(const char* name, Index bands) const;

  // The first of `length` values of type T that a job may write.
  template <class T>
  T* output(const char* name, Index length) const {
    return static_cast<T*>(dataOf(
        object_.Get(name), sizeof(T) == sizeof(float) ? napi_float32_array : napi_float64_array, length));
  }

  // From the child "maps", in which any array may be missing, as may the child.
  AnyMaps maps(bool isDouble, Index count, Index pixels) const;

  // A native object that an earlier reply gave.
  template <class T>
  std::shared_ptr<T> handle(const char* name) const {
    return std::static_pointer_cast<T>(objectOf(object_.Get(name)));
  }

  Window window(const char* name) const;
  std::optional<Hapke> hapke() const;
  // Calls the function of that name with a number.
  void call(const char* name, double argument) const;

  // These two are from the child "cube".
  CubeShape cubeShape() const;
  SceneOptions sceneOptions() const;

  // Calls visit with a float or a double, as the field "precision" says.
  template <class Visit>
  auto withPrecision(const Visit& visit) const {
    return text("precision") == "double" ? visit(double{}) : visit(float{});
  }

 private:
  Napi::Object object_;
};

// Abundances, brightness, residual and detail, any of which may be undefined.
AnyMaps mapsOf(const std::array<Napi::Value, 4>& arrays, bool isDouble, Index count, Index pixels);
// Empty for an undefined mask.
std::vector<PixelState> statesOf(Napi::Value mask, Index pixels);
SampleType sampleTypeOf(Napi::Value samples);

// Where the samples are now. Throws BUFFER_DETACHED if JavaScript has taken them away.
CubeView viewOf(Napi::Value samples, const CubeShape& shape);

}  // namespace hyperunmix::binding
