#include "base/error.h"
#include "model.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

Start startOf(const Request& method, Index bands) {
  return {method.flag("startsFromVca"), method.spectra("start", bands)};
}

StvmluOptions stvmluOptions(const Request& method, Index bands) {
  StvmluOptions options;
  options.endmembers = method.integer("endmembers");
  options.layers = method.integer("layers");
  options.alpha = method.number("alpha");
  options.lambda = method.number("lambda");
  options.candidateRuns = method.integer("candidateRuns");
  options.candidates = method.spectra("candidates", bands);
  options.start = startOf(method, bands);
  options.mu = method.number("mu");
  options.rho = method.number("rho");
  options.muMax = method.number("muMax");
  options.maxIterations = method.integer("maxIterations");
  options.tolerance = method.number("tolerance");
  options.seed = method.seed();
  return options;
}

RefineOptions refineOptions(const Request& method, Index bands) {
  const auto ifGiven = [&](const char* name) {
    return method.has(name) ? std::optional(method.number(name)) : std::nullopt;
  };
  RefineOptions options;
  options.known = method.spectra("known", bands);
  if (method.has("brightness"))
    options.brightness =
        method.text("brightness") == "free" ? BrightnessModel::kFree : BrightnessModel::kFixed;
  if (method.has("geometry"))
    options.geometry = method.text("geometry") == "facets" ? Geometry::kFacets : Geometry::kPurePixels;
  options.noise = ifGiven("noise");
  options.tvWeight = ifGiven("tvWeight");
  options.sparsityWeight = ifGiven("sparsityWeight");
  options.shrinkage = ifGiven("shrinkage");
  options.smoothing = method.number("smoothing");
  options.pureSpread = method.number("pureSpread");
  options.restarts = method.integer("restarts");
  options.maxIterations = method.integer("refineIterations");
  options.robust = method.flag("robust");
  return options;
}

BaselineOptions baselineOptions(const Request& method, Index bands) {
  const std::string kind = method.text("kind");
  BaselineOptions options;
  options.method = kind == "mlnmf"      ? Baseline::kMultilayer
                   : kind == "l12-rnmf" ? Baseline::kRobust
                                        : Baseline::kSparse;
  options.endmembers = method.integer("endmembers");
  options.start = startOf(method, bands);
  options.lambda = method.number("lambda");
  options.delta = method.number("delta");
  options.beta = method.numberOr("beta", 0);
  options.layers = static_cast<int>(method.numberOr("layers", 1));
  options.maxIterations = method.integer("maxIterations");
  options.tolerance = method.number("tolerance");
  options.seed = method.seed();
  return options;
}

decltype(FitOptions::method) methodOf(const Request& method, Index bands) {
  const std::string kind = method.text("kind");
  if (kind == "auto") return DefaultMethod{stvmluOptions(method, bands), refineOptions(method, bands)};
  if (kind == "stvmlu") return stvmluOptions(method, bands);
  if (kind == "known") return KnownSpectra{libraryOf(method, bands), solverOf(method.child("solver"))};
  if (kind == "stored")
    return StoredModel{libraryOf(method, bands), solverOf(method.child("solver")), method.number("scale")};
  return baselineOptions(method, bands);
}

FitOptions fitOptions(const Request& request) {
  FitOptions options;
  options.method = methodOf(request.child("method"), request.integer("bands"));
  options.isDouble = request.text("precision") == "double";
  options.mostEndmembers = static_cast<int>(request.numberOr("mostEndmembers", 0));
  options.landmarksFor = request.integer("landmarksFor");
  options.solvesWhole = request.flag("solvesWhole");
  options.unusableBands = request.integers("unusableBands");
  options.bandWeights = request.numbers("bandWeights");
  options.weighsBands = request.flag("weighsBands");
  options.hapke = request.hapke();
  options.screen = screenOf(request, request.integer("bands"));
  options.keepsSuspectPixels = request.flag("keepSuspectPixels");
  if (request.has("baseline")) options.baseline = request.integer("baseline");
  if (request.has("seed")) options.sampleSeed = request.seed();
  return options;
}

Reply describeRefinement(const Refinement& refinement) {
  const Reply evidence = Reply()
                             .set("materials", static_cast<double>(refinement.materials))
                             .set("materialsMapped", static_cast<double>(refinement.model.materials))
                             .set("outliers", static_cast<double>(refinement.outliers))
                             .set("misfitRatio", refinement.evidence.misfitRatio)
                             .set("misfitCoherence", refinement.evidence.misfitCoherence)
                             .set("brightnessRatio", refinement.evidence.brightnessRatio)
                             .set("signalCoherence", refinement.evidence.signalCoherence);
  return Reply()
      .set("geometry", refinement.geometry == Geometry::kFacets ? "facets" : "pure-pixels")
      .set("sparsityWeight", refinement.sparsityWeight)
      .set("evidence", evidence)
      .setList("spread", refinement.spread)
      .describe(refinement.convergence);
}

Reply describeTrust(const Fit::Trust& trust) {
  return Reply()
      .setList("purity", trust.support.purity)
      .setList("scarcity", trust.support.scarcity)
      .setList("deviation", trust.support.deviation)
      .set("pattern", trust.pattern)
      .set("noise", trust.noise);
}

// As FitReply in lib/internal/methods/method.ts.
Reply describeFit(const Fit& fit) {
  Reply reply;
  reply.set("scale", fit.model.calibration.scale)
      .setList("bandsLeftOut", fit.model.calibration.bandsLeftOut())
      .set("measured", describeMeasured(fit.model.solver))
      .set("brightPixel", fit.brightPixel)
      .set("samplePixels", static_cast<double>(fit.samplePixels))
      .set("sparseRank", static_cast<double>(fit.sparseRank))
      .set("beta", fit.beta);
  const Screen& screen = fit.model.calibration.screen;
  if (!screen.isEmpty()) reply.set("screen", describeScreen(screen));
  reply.setList("oddBands", fit.oddBands);
  if (const auto& agreement = fit.agreement) {
    reply.set("agreement", Reply()
                               .setList("oddSpectra", agreement->oddSpectra)
                               .setFlag("isReversed", agreement->isReversed)
                               .set("gain", agreement->gain)
                               .set("unexplained", agreement->unexplained));
  }
  if (fit.noise) reply.set("noise", *fit.noise).set("endmembers", fit.model.library.spectra);
  if (fit.count) reply.set("count", Reply().describe(*fit.count));
  if (fit.bands)
    reply.set("bands", Reply().setList("noise", fit.bands->noise).setList("weights", fit.bands->weights));
  if (fit.refinement) reply.set("refinement", describeRefinement(*fit.refinement));
  if (fit.trust) reply.set("trust", describeTrust(*fit.trust));
  if (fit.totals) reply.set("totals", Reply().describe(*fit.totals));
  if (fit.layers.empty()) return reply;
  Reply layers;
  for (std::size_t layer = 0; layer < fit.layers.size(); ++layer)
    layers.set(std::to_string(layer), Matrix(fit.layers[layer].transpose()));
  return reply.set("candidates", fit.candidates).set("layers", std::move(layers));
}

// The request's "maps" are for its "count" of materials. If that is to be suggested, "allocateMaps" makes
// them.
Work prepare(const Request& request) {
  const auto options = std::make_shared<const FitOptions>(fitOptions(request));
  const std::string name = request.text("mapped");
  const Mapped mapped = name == "scene" ? Mapped::kScene : name == "sample" ? Mapped::kSample : Mapped::kNone;
  const Index pixels = mapped == Mapped::kScene ? request.cubeShape().pixels() : 0;
  const AnyMaps given =
      request.maps(options->isDouble, static_cast<Index>(request.numberOr("count", 0)), pixels);
  return onPixels(request, [=, allocates = request.has("allocateMaps")](Context& context, const Sample& scene,
                                                                        Caller* caller) {
    const auto mapsFor = [&](int count) {
      AnyMaps maps = given;
      if (!allocates) return maps;
      caller->runErrand(context, [&](const Request& again) {
        try {
          again.call("allocateMaps", count);
          maps = again.maps(options->isDouble, count, pixels);
        } catch (const Napi::Error&) {
          throw std::bad_alloc();
        }
      });
      return maps;
    };
    return describeFit(unmix(context, scene, *options, mapped, mapsFor));
  });
}

const Operation operation("unmix", prepare);

}  // namespace

}  // namespace hyperunmix::binding
