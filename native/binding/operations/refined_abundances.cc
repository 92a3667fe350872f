#include "operation.h"
#include "refine/abundances.h"
#include "refinement.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const AbundanceModel model = abundanceModel(request);
  const Matrix spectra = request.spectra("spectra", request.cubeShape().bands);
  return request.withPrecision([&](auto precision) {
    const auto maps = request.maps<decltype(precision)>(spectra.cols());
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      context.beginStage("maps", 1);
      const MapTotals totals = refineAbundances(context, scene, scene.toInternal(spectra), model, maps);
      return Reply().describe(Convergence{}).describe(totals);
    });
  });
}

const Operation refinedAbundances("refined-abundances", prepare);

}  // namespace
}  // namespace hyperunmix::binding
