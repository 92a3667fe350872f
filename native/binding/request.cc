#include "request.h"

#include "base/error.h"

namespace hyperunmix::binding {
namespace {

struct ArrayInfo {
  napi_typedarray_type type;
  std::size_t length = 0;
  void* data = nullptr;
};

// Through the C interface, which also takes views of shared memory.
ArrayInfo infoOf(Napi::Value array) {
  ArrayInfo info;
  if (napi_get_typedarray_info(array.Env(), array, &info.type, &info.length, &info.data, nullptr, nullptr) !=
      napi_ok) {
    throw Error("INTERNAL", "The addon was given something other than a typed array");
  }
  return info;
}

SampleType sampleTypeOf(napi_typedarray_type type) {
  switch (type) {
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

}  // namespace

void* Request::firstOf(const char* name) const { return infoOf(object_.Get(name)).data; }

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
  return Matrix::Map(output<double>(name, length), bands, length / bands);
}

void* Request::checkedData(const char* name, napi_typedarray_type type, Index length) const {
  const ArrayInfo info = infoOf(object_.Get(name));
  if (info.type != type || static_cast<Index>(info.length) < length) {
    throw Error("INTERNAL", "The array '", name, "' has the wrong type or length");
  }
  return info.data;
}

CubeShape Request::cubeShape() const {
  const Request cube = child("cube");
  const std::string order = cube.text("interleave");
  return {static_cast<Index>(cube.number("width")), static_cast<Index>(cube.number("height")),
          cube.integer("bands"), sampleTypeOf(infoOf(cube.array("data")).type),
          order == "bsq"   ? Interleave::kBsq
          : order == "bil" ? Interleave::kBil
                           : Interleave::kBip};
}

SceneOptions Request::sceneOptions() const {
  const Request cube = child("cube");
  SceneOptions options;
  options.noData = cube.numberOr("noData", options.noData);
  options.scale = cube.numberOr("scale", 0);
  options.badBands = cube.integers("badBands");
  options.bandWeights = cube.numbers("bandWeights");
  if (cube.has("hapke")) {
    const Request hapke = cube.child("hapke");
    options.hapke = Hapke::viewedAt(hapke.number("incidence"), hapke.number("emission"),
                                    hapke.numberOr("reflectanceScale", 1));
  }
  if (cube.has("mask")) {
    const Index pixels = cubeShape().pixels();
    const auto* mask = static_cast<const std::uint8_t*>(cube.checkedData("mask", napi_uint8_array, pixels));
    options.pixels.resize(pixels);
    std::transform(mask, mask + pixels, options.pixels.begin(),
                   [](std::uint8_t keep) { return keep ? PixelState::kUsed : PixelState::kMasked; });
  }
  return options;
}

CubeView viewOf(Napi::Value samples, const CubeShape& shape) {
  const ArrayInfo info = infoOf(samples);
  if (!info.data || static_cast<Index>(info.length) < shape.pixels() * shape.bands) {
    throw Error("BUFFER_DETACHED", "The cube's buffer was transferred or shrunk before the job had read it");
  }
  return {info.data, shape};
}

}  // namespace hyperunmix::binding
