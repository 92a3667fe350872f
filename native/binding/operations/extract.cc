#include "extract/vertices.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

constexpr int kNfindrRuns = 5;

Work prepare(const Request& request) {
  const int endmembers = request.integer("endmembers");
  const bool vca = request.text("method") == "vca";
  const std::uint64_t seed = request.seed();
  return request.withPrecision([&](auto precision) {
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      const auto subspace = findSignalSubspace<decltype(precision)>(context, scene, endmembers, 0.9);
      context.beginStage("candidates", 1);
      const auto runs =
          vca ? runVca(context, subspace, 1, seed) : runNfindr(context, subspace, kNfindrRuns, seed);
      requireFullRank(subspace, runs);
      return Reply().set("endmembers", scene.storedAt(context, runs.front())).setList("pixels", runs.front());
    });
  });
}

const Operation extract("extract", prepare);

}  // namespace
}  // namespace hyperunmix::binding
