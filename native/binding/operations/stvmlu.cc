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

Work prepare(const Request& request) {
  const StvmluOptions options = stvmluOptions(request);
  std::optional<RefineOptions> refinement;
  if (request.has("refinement")) refinement = refineOptions(request.child("refinement"));
  return request.withPrecision([&](auto precision) {
    const auto maps = request.maps<decltype(precision)>(options.endmembers);
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      const Unmixing result = unmix(context, scene, options, refinement, maps);
      Reply reply;
      if (result.refinement) reply.set("refinement", describeRefinement(*result.refinement));
      return reply.set("endmembers", scene.toExternal(result.endmembers))
          .set("noise", result.noise)
          .set("candidates", scene.toExternal(result.candidates.spectra))
          .setList("start", result.candidates.start)
          .describe(result.convergence)
          .describe(result.totals);
    });
  });
}

const Operation stvmlu("stvmlu", prepare);

}  // namespace
}  // namespace hyperunmix::binding
