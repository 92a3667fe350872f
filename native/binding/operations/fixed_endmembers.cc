#include "fixed_endmembers.h"

#include "operation.h"

namespace hyperunmix::binding {
namespace {

// `solve` takes the context, the scene, the endmembers and the maps.
template <class Solve>
Work withEndmembers(const Request& request, Solve solve) {
  const Matrix spectra = request.spectra("spectra", request.cubeShape().bands);
  return request.withPrecision([&](auto precision) {
    const auto maps = request.maps<decltype(precision)>(spectra.cols());
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      const MapTotals totals = solve(context, scene, scene.toInternal(spectra), maps);
      return Reply().describe(Convergence{}).describe(totals);
    });
  });
}

Work prepareStvmlu(const Request& request) {
  StvmluOptions options;
  options.alpha = request.number("alpha");
  options.lambda = request.number("lambda");
  options.mu = request.number("mu");
  options.rho = request.number("rho");
  options.muMax = request.number("muMax");
  options.maxIterations = request.integer("steps");
  // Were each tile to stop when it had settled, neighbours would stop at different points.
  options.tolerance = 0;
  return withEndmembers(request,
                        [=](Context& context, Scene& scene, const Matrix& endmembers, const auto& maps) {
                          return stvmluAbundances(context, scene, endmembers, options, maps);
                        });
}

Work prepareNmf(const Request& request) {
  const SparseNmfSteps steps{request.number("lambda"), request.number("delta"), request.integer("steps")};
  return withEndmembers(request,
                        [=](Context& context, Scene& scene, const Matrix& endmembers, const auto& maps) {
                          return nmfAbundances(context, scene, endmembers, steps, maps);
                        });
}

const Operation stvmlu("stvmlu-abundances", prepareStvmlu);
const Operation nmf("nmf-abundances", prepareNmf);

}  // namespace
}  // namespace hyperunmix::binding
