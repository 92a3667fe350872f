#include "library.h"

#include "library/mesma.h"
#include "library/monte_carlo.h"
#include "library/sparse.h"

namespace hyperunmix::binding {
namespace {

// For a solver that has no iterations to report.
template <class Solve>
Work inOneStage(const Request& request, const char* detail, Solve solve) {
  return onLibrary(request, detail,
                   [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
                     context.beginStage("abundances", 1);
                     return Reply().describe(Convergence{}).describe(solve(context, scene, library, maps));
                   });
}

Work prepareSelection(const Request& request) {
  const auto library = libraryOf(request);
  return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
    const auto [model, rank] = chooseSparseModel(context, scene, internalSpectra(scene, library->spectra));
    return Reply()
        .setList("selected", model.selected)
        .set("brightness", model.brightness == BrightnessModel::kFree ? "free" : "fixed")
        .set("noise", model.noise)
        .set("tvWeight", model.tvWeight)
        .set("rank", static_cast<double>(rank));
  });
}

Work prepareSparse(const Request& request) {
  const SparseModel model{
      request.integers("selected"),
      request.text("brightness") == "free" ? BrightnessModel::kFree : BrightnessModel::kFixed,
      request.flag("spatial"), request.number("noise"), request.number("tvWeight")};
  return inOneStage(request, "uncertainty",
                    [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
                      return solveSparse(context, scene, library, model, maps);
                    });
}

// RMSEs come in the cube's units.
Work prepareMesma(const Request& request) {
  const MesmaOptions given{request.integers("levels"),      request.number("minFraction"),
                           request.number("maxFraction"),   request.number("minShade"),
                           request.number("maxShade"),      request.number("maxRmse"),
                           request.number("minImprovement")};
  return inOneStage(request, "chosen",
                    [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
                      MesmaOptions options = given;
                      options.maxRmse /= scene.scale();
                      options.minImprovement /= scene.scale();
                      return solveMesma(context, scene, library, options, maps);
                    });
}

Work prepareMonteCarlo(const Request& request) {
  const MonteCarloOptions options{request.integer("draws"), request.integer("spectraPerDraw"),
                                  request.flag("normalize"), request.seed()};
  return inOneStage(request, "uncertainty",
                    [=](Context& context, Scene& scene, const Library& library, const auto& maps) {
                      return solveMonteCarlo(context, scene, library, options, maps);
                    });
}

const Operation selection("select-spectra", prepareSelection);
const Operation sparse("sparse", prepareSparse);
const Operation mesma("mesma", prepareMesma);
const Operation monteCarlo("monte-carlo", prepareMonteCarlo);

}  // namespace
}  // namespace hyperunmix::binding
