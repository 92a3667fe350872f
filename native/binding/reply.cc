#include "reply.h"

#include "request.h"

namespace hyperunmix::binding {
namespace {

struct ToJavaScript {
  Napi::Env env;

  Napi::Value operator()(double number) const { return Napi::Number::New(env, number); }
  Napi::Value operator()(Reply::Flag flag) const { return Napi::Boolean::New(env, flag.value); }
  Napi::Value operator()(const std::string& text) const { return Napi::String::New(env, text); }
  Napi::Value operator()(const Reply& reply) const { return reply.toJavaScript(env); }

  Napi::Value operator()(const std::shared_ptr<void>& object) const {
    // A rough size, which is enough to make the garbage collector come for those that are dropped.
    static constexpr std::int64_t kBytes = 1 << 20;
    Napi::MemoryManagement::AdjustExternalMemory(env, kBytes);
    return Handle::New(env, new std::shared_ptr(object), [](Napi::Env owner, auto* held) {
      delete held;
      Napi::MemoryManagement::AdjustExternalMemory(owner, -kBytes);
    });
  }

  Napi::Value operator()(const std::vector<double>& list) const {
    auto array = Napi::Array::New(env, list.size());
    for (std::uint32_t i = 0; i < list.size(); ++i) array.Set(i, list[i]);
    return array;
  }

  Napi::Value operator()(const Matrix& matrix) const {
    return copyToJavaScript(env, matrix.data(), matrix.size());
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

Reply& Reply::setFlag(std::string name, bool value) { return set(std::move(name), Flag{value}); }

Reply& Reply::describe(const Scene& scene) {
  const CubeShape& shape = scene.shape();
  Reply summary = numbers({{"width", shape.width}, {"height", shape.height}, {"bands", shape.bands}});
  summary.describe(scene.counts())
      .set("bandsUsed", static_cast<double>(scene.bands()))
      .setList("bandsLeftOut", scene.calibration().bandsLeftOut());
  return set("scene", std::move(summary));
}

Reply& Reply::describe(const PixelCounts& counts) {
  const Index screened = counts.saturated + counts.fill;
  set("pixelsUsed", static_cast<double>(counts.used));
  set("pixelsLeftOut", numbers({{"masked", counts.masked},
                                {"invalid", counts.invalid + counts.holed + screened},
                                {"empty", counts.empty}}));
  return screened > 0
             ? set("pixelsScreened", numbers({{"saturated", counts.saturated}, {"fill", counts.fill}}))
             : *this;
}

Reply& Reply::describe(const Fit::Count& count) {
  const auto& [estimate, calibration] = count;
  if (estimate.hysime) set("hysime", static_cast<double>(*estimate.hysime));
  return set("knee", static_cast<double>(estimate.knee.count))
      .setList("range", std::vector<Index>{estimate.knee.least, estimate.knee.most})
      .set("aboveNoise", static_cast<double>(estimate.aboveNoise))
      .setList("residuals", Vector(estimate.residuals * calibration.scale))
      .set("noise", std::sqrt(estimate.noiseVariances.mean()) * calibration.scale)
      .set("bandNoise", calibration.toExternal(estimate.noiseVariances.cwiseSqrt()));
}

Reply& Reply::describe(const Convergence& convergence) {
  return set("iterations", static_cast<double>(convergence.iterations))
      .set("stopReason", convergence.stopReason == StopReason::kConverged ? "converged" : "max-iterations")
      .set("costHistory", convergence.costHistory);
}

Reply& Reply::describe(const MapTotals& totals) {
  if (totals.usage.size() > 0)
    set("choices", numbers({{"unmodelled", totals.unmodelled}}).setList("usage", totals.usage));
  if (totals.counts.holed > 0)
    set("holes", numbers({{"pixels", totals.counts.holed}}).setList("byBand", totals.counts.holesByBand));
  return describe(totals.counts)
      .setList("abundanceSums", totals.abundanceSums)
      .set("squaredResidualSum", totals.squaredResidualSum)
      .describe(totals.convergence)
      .set("leastPivot", totals.leastPivot);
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
