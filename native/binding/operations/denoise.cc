#include "tv/denoise.h"

#include "operation.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const DenoiseOptions options{request.number("weight"), request.number("tolerance"),
                               request.integer("maxIterations")};
  const CubeShape shape = request.cubeShape();
  SceneOptions sceneOptions = request.sceneOptions();
  sceneOptions.keepEmptyPixels = true;
  return request.withPrecision([&](auto precision) {
    auto* const bands = request.output<decltype(precision)>("denoised", shape.pixels() * shape.bands);
    return onScene(std::move(sceneOptions), [=](Context& context, Scene& scene) {
      denoiseTv(context, scene, options, bands);
      return Reply();
    });
  });
}

const Operation denoise("denoise", prepare);

}  // namespace
}  // namespace hyperunmix::binding
