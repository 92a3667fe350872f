#include "reply.h"

#include <algorithm>

namespace hyperunmix::binding {
namespace {

struct ToJavaScript {
  Napi::Env env;

  Napi::Value operator()(double number) const { return Napi::Number::New(env, number); }
  Napi::Value operator()(const std::string& text) const { return Napi::String::New(env, text); }
  Napi::Value operator()(const Reply& reply) const { return reply.toJavaScript(env); }

  Napi::Value operator()(const std::vector<double>& list) const {
    auto array = Napi::Array::New(env, list.size());
    for (std::uint32_t i = 0; i < list.size(); ++i) array.Set(i, list[i]);
    return array;
  }

  Napi::Value operator()(const Matrix& matrix) const {
    auto array = Napi::Float64Array::New(env, matrix.size());
    std::copy_n(matrix.data(), matrix.size(), array.Data());
    return array;
  }
};

Reply numbers(std::initializer_list<std::pair<const char*, Index>> fields) {
  Reply reply;
  for (const auto& [name, value] : fields) reply.set(name, static_cast<double>(value));
  return reply;
}

}  // namespace

Reply& Reply::set(std::string name, Value value) {
  fields_.push_back({std::move(name), std::move(value)});
  return *this;
}

Reply& Reply::describe(const Scene& scene) {
  const CubeShape& shape = scene.shape();
  const PixelCounts& counts = scene.counts();
  const std::vector<int>& used = scene.calibration().bands;
  std::vector<int> leftOut;
  for (int band = 0; band < shape.bands; ++band) {
    if (!std::binary_search(used.begin(), used.end(), band)) leftOut.push_back(band);
  }
  Reply summary = numbers({{"width", shape.width},
                           {"height", shape.height},
                           {"bands", shape.bands},
                           {"pixelsUsed", counts.used}});
  summary
      .set("pixelsLeftOut",
           numbers({{"masked", counts.masked}, {"invalid", counts.invalid}, {"empty", counts.empty}}))
      .set("bandsUsed", static_cast<double>(scene.bands()))
      .setList("bandsLeftOut", leftOut);
  return set("scene", std::move(summary)).set("scale", scene.scale());
}

Reply& Reply::describe(const Convergence& convergence) {
  return set("iterations", static_cast<double>(convergence.iterations))
      .set("stopReason", convergence.stopReason == StopReason::kConverged ? "converged" : "max-iterations")
      .set("costHistory", convergence.costHistory);
}

Reply& Reply::describe(const MapTotals& totals) {
  return setList("cover", totals.cover).set("residual", totals.residual);
}

Reply& Reply::describe(const Timings& timings) {
  Reply stages;
  for (const auto& [stage, milliseconds] : timings) stages.set(stage, milliseconds);
  return set("timings", std::move(stages));
}

Napi::Object Reply::toJavaScript(Napi::Env env) const {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : fields_) object.Set(name, std::visit(ToJavaScript{env}, value));
  return object;
}

}  // namespace hyperunmix::binding
