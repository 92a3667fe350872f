#include "request.h"

#include "base/error.h"

namespace hyperunmix::binding {

SampleType sampleTypeOf(Napi::Value samples) {
  switch (infoOf(samples, Use::kInspect).type) {
    case napi_int8_array:
      return SampleType::kInt8;
    case napi_uint8_array:
    case napi_uint8_clamped_array:
      return SampleType::kUint8;
    case napi_int16_array:
      return SampleType::kInt16;
    case napi_uint16_array:
      return SampleType::kUint16;
    case napi_int32_array:
      return SampleType::kInt32;
    case napi_uint32_array:
      return SampleType::kUint32;
    case napi_float32_array:
      return SampleType::kFloat32;
    case napi_float64_array:
      return SampleType::kFloat64;
    default:
      throw Error("INVALID_CUBE", "The cube's sample type is not supported");
  }
}

void* Request::firstOf(const char* name, Use use) const { return infoOf(object_.Get(name), use).data; }

std::vector<double> Request::numbers(const char* name) const {
  if (!has(name)) return {};
  if (object_.Get(name).IsTypedArray()) {
    const Matrix values = spectra(name, 1);
    return {values.data(), values.data() + values.size()};
  }
  const auto list = object_.Get(name).As<Napi::Array>();
  std::vector<double> values(list.Length());
  for (std::uint32_t i = 0; i < values.size(); ++i) values[i] = list.Get(i).As<Napi::Number>();
  return values;
}

std::vector<int> Request::integers(const char* name) const {
  const std::vector<double> values = numbers(name);
  return {values.begin(), values.end()};
}

Matrix Request::spectra(const char* name, Index bands) const {
  if (!has(name)) return {};
  const auto length = static_cast<Index>(array(name).ElementLength());
  const void* const values = dataOf(object_.Get(name), napi_float64_array, length, Use::kRead);
  return Matrix::Map(static_cast<const double*>(values), bands, length / bands);
}

void* dataOf(Napi::Value array, napi_typedarray_type type, Index length, Use use) {
  const ArrayInfo info = infoOf(array, use);
  if (info.type != type || static_cast<Index>(info.length) < length)
    throw Error("INTERNAL", "The addon was given an array of the wrong type or length");
  return info.data;
}

AnyMaps mapsOf(const std::array<Napi::Value, 4>& arrays, bool isDouble, Index count, Index pixels) {
  const auto mapsAs = [&](auto zero, napi_typedarray_type type) -> AnyMaps {
    using T = decltype(zero);
    const auto map = [&](int index, Index planes) {
      return arrays[index].IsUndefined() ? nullptr
                                         : static_cast<T*>(dataOf(arrays[index], type, planes * pixels));
    };
    return Maps<T>{map(0, count), map(1, 1), map(2, 1), map(3, count)};
  };
  return isDouble ? mapsAs(double{}, napi_float64_array) : mapsAs(float{}, napi_float32_array);
}

AnyMaps Request::maps(bool isDouble, Index count, Index pixels) const {
  const Napi::Object maps = has("maps") ? child("maps").object_ : Napi::Object::New(object_.Env());
  return mapsOf({maps.Get("abundances"), maps.Get("brightness"), maps.Get("residual"), maps.Get("detail")},
                isDouble, count, pixels);
}

std::shared_ptr<void> objectOf(Napi::Value handle) {
  if (const std::shared_ptr<void>& object = *handle.As<Handle>().Data()) return object;
  throw Error("INTERNAL", "A native object was used after its release");
}

Window Request::window(const char* name) const {
  const auto field = [window = child(name)](const char* key) {
    return static_cast<Index>(window.numberOr(key, 0));
  };
  return {field("x"), field("y"), field("width"), field("height")};
}

std::optional<Hapke> Request::hapke() const {
  if (!has("hapke")) return {};
  const Request hapke = child("hapke");
  return Hapke::viewedAt(hapke.number("incidence"), hapke.number("emission"),
                         hapke.number("reflectanceScale"));
}

void Request::call(const char* name, double argument) const {
  object_.Get(name).As<Napi::Function>()({Napi::Number::New(object_.Env(), argument)});
}

std::vector<PixelState> statesOf(Napi::Value mask, Index pixels) {
  if (mask.IsUndefined()) return {};
  const auto* keeps = static_cast<const std::uint8_t*>(dataOf(mask, napi_uint8_array, pixels, Use::kRead));
  std::vector<PixelState> states(pixels);
  std::transform(keeps, keeps + pixels, states.begin(),
                 [](std::uint8_t keep) { return keep ? PixelState::kUsed : PixelState::kMasked; });
  return states;
}

CubeShape Request::cubeShape() const {
  const Request cube = child("cube");
  const std::string order = cube.text("interleave");
  return {static_cast<Index>(cube.number("width")), static_cast<Index>(cube.number("height")),
          cube.integer("bands"), sampleTypeOf(cube.array("data")),
          order == "bsq"   ? Interleave::kBsq
          : order == "bil" ? Interleave::kBil
                           : Interleave::kBip};
}

SceneOptions Request::sceneOptions() const {
  const Request cube = child("cube");
  SceneOptions options;
  options.noData = cube.numberOr("noData", options.noData);
  options.badBands = cube.integers("badBands");
  options.pixels = statesOf(cube.object_.Get("mask"), cubeShape().pixels());
  return options;
}

CubeView viewOf(Napi::Value samples, const CubeShape& shape) {
  const ArrayInfo info = infoOf(samples, Use::kRead);
  if (!info.data || static_cast<Index>(info.length) < shape.pixels() * shape.bands) {
    throw Error("BUFFER_DETACHED", "The cube's buffer was transferred or shrunk before the job had read it");
  }
  return {info.data, shape};
}

}  // namespace hyperunmix::binding
