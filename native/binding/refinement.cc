#include "refinement.h"

namespace hyperunmix::binding {
namespace {

BrightnessModel brightnessOf(const Request& request) {
  return request.text("brightness") == "free" ? BrightnessModel::kFree : BrightnessModel::kFixed;
}

std::optional<double> numberIfGiven(const Request& request, const char* name) {
  return request.has(name) ? std::optional(request.number(name)) : std::nullopt;
}

}  // namespace

RefineOptions refineOptions(const Request& request) {
  RefineOptions options;
  if (request.has("brightness")) options.brightness = brightnessOf(request);
  if (request.has("geometry")) {
    options.geometry = request.text("geometry") == "facets" ? Geometry::kFacets : Geometry::kPurePixels;
  }
  options.noise = numberIfGiven(request, "noise");
  options.tvWeight = numberIfGiven(request, "tvWeight");
  options.sparsityWeight = numberIfGiven(request, "sparsityWeight");
  options.shrinkage = numberIfGiven(request, "shrinkage");
  options.smoothing = request.number("smoothing");
  options.pureSpread = request.number("pureSpread");
  options.restarts = request.integer("restarts");
  options.maxIterations = request.integer("refineIterations");
  options.robust = request.flag("robust");
  return options;
}

AbundanceModel abundanceModel(const Request& request) {
  return {brightnessOf(request),      request.number("noise"),     request.number("smoothing"),
          request.number("tvWeight"), request.number("shrinkage"), request.integer("materials")};
}

Reply describeRefinement(const Refinement& refinement) {
  const Regime& regime = refinement.regime;
  const Evidence& evidence = refinement.evidence;
  const Reply derived = Reply()
                            .set("brightness", regime.brightness == BrightnessModel::kFree ? "free" : "fixed")
                            .set("geometry", regime.geometry == Geometry::kFacets ? "facets" : "pure-pixels")
                            .set("noise", refinement.model.noise)
                            .set("tvWeight", regime.tvWeight)
                            .set("sparsityWeight", regime.sparsityWeight)
                            .set("shrinkage", regime.shrinkage);
  const Reply measured = Reply()
                             .set("materials", static_cast<double>(regime.materials))
                             .set("materialsMapped", static_cast<double>(regime.mapped))
                             .set("outliers", static_cast<double>(refinement.outliers))
                             .set("misfitRatio", evidence.misfitRatio)
                             .set("misfitCoherence", evidence.misfitCoherence)
                             .set("brightnessRatio", evidence.brightnessRatio)
                             .set("signalCoherence", evidence.signalCoherence);
  return Reply().set("derived", derived).set("evidence", measured).describe(refinement.convergence);
}

}  // namespace hyperunmix::binding
