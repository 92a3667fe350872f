#include "library.h"
#include "library/least_squares.h"

namespace hyperunmix::binding {
namespace {

ClassOptions optionsOfMethod(const Request& request) {
  const std::string method = request.text("method");
  ClassOptions options;
  options.constraint = method == "fcls" ? Constraint::kSimplex : Constraint::kNonnegative;
  options.holdsBrightness = method == "bundles";
  if (method == "scaled-nnls" || options.holdsBrightness) options.brightness = Brightness::kCoefficientSum;
  return options;
}

Work estimating(const Request& request, const ClassOptions& options, const Regularization& weights) {
  return onLibrary(
      request, "uncertainty", [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
        const Estimate estimate = estimateClasses(context, scene, library, options, weights, maps);
        return Reply()
            .set("leastPivot", estimate.leastPivot)
            .describe(estimate.convergence)
            .describe(estimate.totals);
      });
}

Work prepare(const Request& request) {
  return estimating(request, optionsOfMethod(request),
                    {request.number("alpha"), request.number("lambda"), request.integer("maxIterations"),
                     request.number("tolerance")});
}

Work prepareTypicalFit(const Request& request) {
  const Constraint constraint = optionsOfMethod(request).constraint;
  const auto library = libraryOf(request);
  return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
    context.beginStage("fit", 1);
    const TypicalFit fit =
        measureTypicalFit(context, scene, internalSpectra(scene, library->spectra), constraint);
    return Reply()
        .set("misfit", fit.misfit)
        .set("brightness", fit.brightness)
        .set("spareBands", fit.spareBands);
  });
}

Work preparePixelwise(const Request& request) {
  ClassOptions options = optionsOfMethod(request);
  options.typical = {request.number("misfit"), request.number("brightness"), request.number("spareBands")};
  return estimating(request, options, {});
}

const Operation abundances("abundances", prepare);
const Operation typicalFit("typical-fit", prepareTypicalFit);
const Operation pixelwise("pixelwise", preparePixelwise);

}  // namespace
}  // namespace hyperunmix::binding
