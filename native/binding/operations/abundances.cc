#include "library.h"
#include "library/least_squares.h"

namespace hyperunmix::binding {
namespace {

// `typical` is as "typical-fit" gave it.
ClassOptions classOptions(const Request& request) {
  const std::string method = request.text("method");
  ClassOptions options;
  options.constraint = method == "fcls" ? Constraint::kSimplex : Constraint::kNonnegative;
  options.holdsBrightness = method == "bundles";
  if (method == "scaled-nnls" || options.holdsBrightness) options.brightness = Brightness::kCoefficientSum;
  if (request.has("typical")) {
    const Request typical = request.child("typical");
    options.typical = {typical.number("misfit"), typical.number("brightness"), typical.number("spareBands")};
  }
  return options;
}

Work prepareFit(const Request& request) {
  const Constraint constraint = classOptions(request).constraint;
  const Matrix spectra = libraryOf(request).spectra;
  return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
    context.beginStage("fit", 1);
    const TypicalFit fit = measureTypicalFit(context, scene, internalSpectra(scene, spectra), constraint);
    return Reply().set("typical", Reply()
                                      .set("misfit", fit.misfit)
                                      .set("brightness", fit.brightness)
                                      .set("spareBands", fit.spareBands));
  });
}

Work prepare(const Request& request) {
  const ClassOptions options = classOptions(request);
  const Regularization weights{request.number("alpha"), request.number("lambda"),
                               request.integer("maxIterations"), request.number("tolerance")};
  return onLibrary(
      request, "uncertainty", [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
        const Estimate estimate = estimateClasses(context, scene, library, options, weights, maps);
        return Reply()
            .set("leastPivot", estimate.leastPivot)
            .describe(estimate.convergence)
            .describe(estimate.totals);
      });
}

const Operation typicalFit("typical-fit", prepareFit);
const Operation abundances("abundances", prepare);

}  // namespace
}  // namespace hyperunmix::binding
