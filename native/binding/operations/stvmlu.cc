#include "operation.h"
#include "refinement.h"
#include "unmix.h"

namespace hyperunmix::binding {
namespace {

StvmluOptions stvmluOptions(const Request& request) {
  StvmluOptions options;
  options.endmembers = request.integer("endmembers");
  options.layers = request.integer("layers");
  options.alpha = request.number("alpha");
  options.lambda = request.number("lambda");
  options.candidateRuns = request.integer("candidateRuns");
  options.candidates = request.spectra("candidates", request.cubeShape().bands);
  options.mu = request.number("mu");
  options.rho = request.number("rho");
  options.muMax = request.number("muMax");
  options.maxIterations = request.integer("maxIterations");
  options.tolerance = request.number("tolerance");
  options.seed = request.seed();
  return options;
}

Reply describeUnmixing(const Scene& scene, const Unmixing& result) {
  Reply reply;
  if (result.refinement) reply.set("refinement", describeRefinement(*result.refinement));
  if (result.totals) reply.describe(*result.totals);
  return reply.set("endmembers", scene.toExternal(result.endmembers))
      .set("noise", result.noise)
      .set("candidates", scene.toExternal(result.candidates.spectra))
      .setList("start", result.candidates.start)
      .describe(result.convergence);
}

Work prepare(const Request& request) {
  const StvmluOptions options = stvmluOptions(request);
  std::optional<RefineOptions> refinement;
  if (request.has("refinement")) refinement = refineOptions(request);
  return request.withPrecision([&](auto precision) {
    using T = decltype(precision);
    std::optional<Maps<T>> maps;
    if (request.has("maps")) maps = request.maps<T>(options.endmembers);
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      return describeUnmixing(scene, refinement ? fitEndmembers<T>(context, scene, options, *refinement)
                                                : unmixAsPublished(context, scene, options, maps));
    });
  });
}

const Operation stvmlu("stvmlu", prepare);

}  // namespace
}  // namespace hyperunmix::binding
