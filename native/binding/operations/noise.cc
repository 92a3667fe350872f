#include "noise/weights.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

// Gives each band's noise to about 3%.
constexpr Index kPixels = 512;

Work prepare(const Request& request) {
  return onScene(request.sceneOptions(), [](Context& context, Scene& scene) {
    context.beginStage("noise", 1);
    const BandNoise measured = measureBandNoise(context, scene.spreadSpectra(context, kPixels));
    if (measured.noise.size() == 0) return Reply();
    const Calibration& calibration = scene.calibration();
    Vector noise = Vector::Constant(scene.shape().bands, NAN), weights = Vector::Ones(scene.shape().bands);
    noise(calibration.bands) = scene.scale() * measured.noise.cwiseQuotient(calibration.weights);
    weights(calibration.bands) = weightsFor(measured);
    return Reply().setList("noise", noise).setList("weights", weights);
  });
}

const Operation noise("noise", prepare);

}  // namespace
}  // namespace hyperunmix::binding
