#include "abundance/estimate.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const std::string method = request.text("method");
  const EstimateOptions options{method == "fcls" ? Constraint::kSimplex : Constraint::kNonnegative,
                                method == "scaled-nnls" ? Brightness::kCoefficientSum : Brightness::kOne,
                                {request.number("alpha"), request.number("lambda"),
                                 request.integer("maxIterations"), request.number("tolerance")}};
  const Matrix spectra = request.spectra("spectra", request.cubeShape().bands);
  return request.withPrecision([&](auto precision) {
    const auto maps = request.maps<decltype(precision)>(spectra.cols());
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      const Estimate estimate = estimateAbundances(context, scene, scene.toInternal(spectra), options, maps);
      return Reply()
          .set("leastPivot", estimate.leastPivot)
          .describe(estimate.convergence)
          .describe(estimate.totals);
    });
  });
}

const Operation abundances("abundances", prepare);

}  // namespace
}  // namespace hyperunmix::binding
