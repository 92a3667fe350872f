#include "baselines/baselines.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

BaselineOptions baselineOptions(const Request& request) {
  const std::string method = request.text("method");
  BaselineOptions options;
  options.method = method == "mlnmf"      ? Baseline::kMultilayer
                   : method == "l12-rnmf" ? Baseline::kRobust
                                          : Baseline::kSparse;
  options.endmembers = request.integer("endmembers");
  options.startsFromVca = request.text("start") == "vca";
  options.lambda = request.number("lambda");
  options.delta = request.number("delta");
  options.beta = request.numberOr("beta", 0);
  options.layers = static_cast<int>(request.numberOr("layers", 1));
  options.maxIterations = request.integer("maxIterations");
  options.tolerance = request.number("tolerance");
  options.seed = request.seed();
  return options;
}

Work prepare(const Request& request) {
  const BaselineOptions options = baselineOptions(request);
  return request.withPrecision([&](auto precision) {
    const auto maps = request.maps<decltype(precision)>(options.endmembers);
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      const BaselineResult result = unmixWithBaseline(context, scene, options, maps);
      return Reply()
          .set("endmembers", scene.toExternal(result.endmembers))
          .set("noise", result.noise)
          .set("beta", result.beta)
          .describe(result.convergence)
          .describe(result.totals);
    });
  });
}

const Operation baseline("baseline", prepare);

}  // namespace
}  // namespace hyperunmix::binding
