#include "count/count.h"

#include "operation.h"

namespace hyperunmix::binding {
namespace {

const char* nameOf(KneeRule rule) {
  return rule == KneeRule::kNoiseFloor ? "noise-floor"
         : rule == KneeRule::kHalving  ? "halving"
                                       : "largest-gap";
}

Work prepare(const Request& request) {
  const Index wanted = request.integer("maxEndmembers");
  return onScene(request.sceneOptions(), [wanted](Context& context, Scene& scene) {
    const auto [components, noiseVariances, hysime] = estimateCount(context, scene);
    const Index most = std::min({wanted, components.bands, scene.counts().used});
    const Knee knee = findKnee(components, most);
    // From no endmembers, which leaves the whole signal, to one more than the most.
    std::vector<double> residuals;
    for (Index count = 0; count <= most + 1; ++count) {
      residuals.push_back(std::sqrt(components.misfit(count) / scene.bands()) * scene.scale());
    }
    Reply reply;
    if (hysime) reply.set("hysime", static_cast<double>(*hysime));
    return reply.set("knee", static_cast<double>(knee.count))
        .set("rule", nameOf(knee.rule))
        .set("aboveNoise", static_cast<double>(components.aboveNoise()))
        .set("residuals", residuals)
        .set("noise", std::sqrt(components.noise) * scene.scale())
        .set("bandNoise", scene.toExternal(noiseVariances.cwiseSqrt()));
  });
}

const Operation count("count", prepare);

}  // namespace
}  // namespace hyperunmix::binding
