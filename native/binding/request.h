#pragma once

#include <napi.h>

#include <optional>

#include "scene/maps.h"

namespace hyperunmix::binding {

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
  void* firstOf(const char* name) const;

  // From an array of numbers or a Float64Array. Empty if the field is absent.
  std::vector<double> numbers(const char* name) const;
  std::vector<int> integers(const char* name) const;

  // From a Float64Array of spectra, one after another. Empty if the field is absent.
  Matrix spectra(const char* name, Index bands) const;

  // The first of `length` values of type T that a job may write.
  template <class T>
  T* output(const char* name, Index length) const {
    return static_cast<T*>(
        checkedData(name, sizeof(T) == sizeof(float) ? napi_float32_array : napi_float64_array, length));
  }

  // From the child "maps".
  template <class T>
  Maps<T> maps(Index materials) const {
    const Request maps = child("maps");
    const Index pixels = cubeShape().pixels();
    return {maps.output<T>("abundances", materials * pixels), maps.output<T>("brightness", pixels),
            maps.output<T>("residual", pixels)};
  }

  // A further array of "maps", of `planes` maps one after another. Null if it was not asked for.
  template <class T>
  T* extraMaps(const char* name, Index planes) const {
    const Request maps = child("maps");
    return maps.has(name) ? maps.output<T>(name, planes * cubeShape().pixels()) : nullptr;
  }

  // These two are from the child "cube".
  CubeShape cubeShape() const;
  SceneOptions sceneOptions() const;

  // Calls visit with a float or a double, as the field "precision" says.
  template <class Visit>
  auto withPrecision(const Visit& visit) const {
    return text("precision") == "double" ? visit(double{}) : visit(float{});
  }

 private:
  void* checkedData(const char* name, napi_typedarray_type type, Index length) const;

  Napi::Object object_;
};

// Where the samples are now. Throws BUFFER_DETACHED if JavaScript has taken them away.
CubeView viewOf(Napi::Value samples, const CubeShape& shape);

}  // namespace hyperunmix::binding
