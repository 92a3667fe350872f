#include "count/count.h"

#include "operation.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const Index most = request.integer("maxEndmembers");
  return onScene(request.sceneOptions(), [most](Context& context, Scene& scene) {
    const auto [knee, aboveNoise, residuals, noiseVariances, hysime] = estimateCount(context, scene, most);
    Reply reply;
    if (hysime) reply.set("hysime", static_cast<double>(*hysime));
    return reply.set("knee", static_cast<double>(knee.count))
        .setList("range", std::vector<Index>{knee.least, knee.most})
        .set("aboveNoise", static_cast<double>(aboveNoise))
        .setList("residuals", Vector(residuals * scene.scale()))
        .set("noise", std::sqrt(noiseVariances.mean()) * scene.scale())
        .set("bandNoise", scene.toExternal(noiseVariances.cwiseSqrt()));
  });
}

const Operation count("count", prepare);

}  // namespace
}  // namespace hyperunmix::binding
