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

RefineOptions refineOptions(const Request& fit) {
  RefineOptions options;
  options.known = fit.spectra("known", fit.cubeShape().bands);
  options.landmarkColumns = static_cast<Index>(fit.numberOr("landmarkColumns", 0));
  const Request request = fit.child("refinement");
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
  AbundanceModel model;
  model.brightness = brightnessOf(request);
  model.noise = request.number("noise");
  model.smoothing = request.number("smoothing");
  model.tvWeight = request.number("tvWeight");
  model.shrinkage = request.number("shrinkage");
  model.sumToOneWeight = request.numberOr("sumToOneWeight", 0);
  model.brightnessCost = request.numberOr("brightnessCost", 0);
  model.varietyGains = request.numbers("varietyGains");
  model.materials = request.integer("materials");
  return model;
}

Reply describeRefinement(const Refinement& refinement) {
  const AbundanceModel& model = refinement.model;
  const Reply shared = Reply()
                           .set("brightness", model.brightness == BrightnessModel::kFree ? "free" : "fixed")
                           .set("noise", model.noise)
                           .set("tvWeight", model.tvWeight)
                           .set("shrinkage", model.shrinkage);
  const Reply derived =
      Reply(shared)
          .set("geometry", refinement.geometry == Geometry::kFacets ? "facets" : "pure-pixels")
          .set("sparsityWeight", refinement.sparsityWeight);
  const Reply settings = Reply(shared)
                             .set("smoothing", model.smoothing)
                             .set("sumToOneWeight", model.sumToOneWeight)
                             .set("brightnessCost", model.brightnessCost)
                             .set("varietyGains", model.varietyGains)
                             .set("materials", static_cast<double>(model.materials));
  const Reply evidence = Reply()
                             .set("materials", static_cast<double>(refinement.materials))
                             .set("materialsMapped", static_cast<double>(model.materials))
                             .set("outliers", static_cast<double>(refinement.outliers))
                             .set("misfitRatio", refinement.evidence.misfitRatio)
                             .set("misfitCoherence", refinement.evidence.misfitCoherence)
                             .set("brightnessRatio", refinement.evidence.brightnessRatio)
                             .set("signalCoherence", refinement.evidence.signalCoherence);
  return Reply()
      .set("derived", derived)
      .set("settings", settings)
      .set("evidence", evidence)
      .setList("spread", refinement.spread)
      .describe(refinement.convergence);
}

}  // namespace hyperunmix::binding
