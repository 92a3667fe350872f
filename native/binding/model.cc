#include "model.h"
#include <set>

#include "base/error.h"

namespace hyperunmix::binding {
namespace {

BrightnessModel brightnessOf(const Request& solver) {
  return solver.has("brightness") && solver.text("brightness") == "free" ? BrightnessModel::kFree
                                                                         : BrightnessModel::kFixed;
}

const char* nameOf(BrightnessModel brightness) {
  return brightness == BrightnessModel::kFree ? "free" : "fixed";
}

ClassOptions leastSquares(const Request& solver) {
  const std::string method = solver.text("method");
  ClassOptions options;
  options.constraint = method == "fcls" ? Constraint::kSimplex : Constraint::kNonnegative;
  options.holdsBrightness = method == "bundles";
  if (method == "scaled-nnls" || options.holdsBrightness) options.brightness = Brightness::kCoefficientSum;
  options.uncertainty = solver.flag("uncertainty");
  options.typical = {solver.numberOr("misfit", 0), solver.numberOr("brightness", 1),
                     solver.numberOr("spareBands", 0)};
  if (solver.has("alpha")) {
    options.regularization = {solver.number("alpha"), solver.number("lambda"),
                              solver.integer("maxIterations"), solver.number("tolerance")};
  }
  return options;
}

AbundanceModel refined(const Request& solver) {
  AbundanceModel model;
  model.brightness = brightnessOf(solver);
  model.noise = solver.number("noise");
  model.smoothing = solver.number("smoothing");
  model.tvWeight = solver.number("tvWeight");
  model.shrinkage = solver.number("shrinkage");
  model.sumToOneWeight = solver.number("sumToOneWeight");
  model.brightnessCost = solver.number("brightnessCost");
  model.varietyGains = solver.numbers("varietyGains");
  model.materials = solver.integer("materials");
  return model;
}

StvmluOptions stvmlu(const Request& solver) {
  StvmluOptions options;
  options.alpha = solver.number("alpha");
  options.lambda = solver.number("lambda");
  options.mu = solver.number("mu");
  options.rho = solver.number("rho");
  options.muMax = solver.number("muMax");
  options.maxIterations = solver.integer("steps");
  return options;
}

}  // namespace

Library libraryOf(const Request& request, Index bands) {
  Library library{request.spectra("spectra", bands), request.integers("classOf")};
  if (library.size() > kMostSpectra)
    throw Error("INVALID_SPECTRA", "There are more than ", kMostSpectra, " spectra");
  const int last = *std::max_element(library.classOf.begin(), library.classOf.end());
  library.classes = static_cast<int>(request.numberOr("classes", last + 1));
  return library;
}

Screen screenOf(const Request& request, Index bands) {
  Screen screen;
  if (!request.has("screen")) return screen;
  const Request given = request.child("screen");
  screen.floor = given.number("floor");
  const std::vector<double> ceilings = given.numbers("ceilings");
  for (const int band : given.integers("clippedBands"))
    screen.ceilings.emplace_back(band, ceilings.at(screen.ceilings.size()));
  const std::vector<double> fills = given.numbers("fills");
  for (std::size_t first = 0; first + bands <= fills.size(); first += bands)
    screen.fills.push_back(Vector::Map(&fills[first], bands));
  return screen;
}

Reply describeScreen(const Screen& screen) {
  std::vector<double> bands, ceilings, fills;
  for (const auto& [band, ceiling] : screen.ceilings) {
    bands.push_back(band);
    ceilings.push_back(ceiling);
  }
  for (const Vector& fill : screen.fills) fills.insert(fills.end(), fill.begin(), fill.end());
  return Reply()
      .setList("clippedBands", bands)
      .setList("ceilings", ceilings)
      .setList("fills", fills)
      .set("floor", screen.floor);
}

Solver solverOf(const Request& solver) {
  const std::string kind = solver.text("kind");
  if (kind == "refined") return refined(solver);
  if (kind == "stvmlu") return stvmlu(solver);
  if (kind == "nmf")
    return SparseNmfSteps{solver.number("lambda"), solver.number("delta"), solver.integer("steps")};
  if (kind == "sparse") {
    return SparseModel{solver.integers("selected"), brightnessOf(solver),
                       solver.flag("spatial"),      solver.flag("uncertainty"),
                       solver.numberOr("noise", 0), solver.numberOr("tvWeight", 0)};
  }
  if (kind == "mesma") {
    const std::vector<int> given = solver.integers("levels");
    const std::set<int> levels(given.begin(), given.end());
    return MesmaOptions{{levels.begin(), levels.end()}, solver.number("minFraction"),
                        solver.number("maxFraction"),   solver.number("minShade"),
                        solver.number("maxShade"),      solver.number("maxRmse"),
                        solver.number("minImprovement")};
  }
  if (kind == "monte-carlo")
    return MonteCarloOptions{solver.integer("draws"), solver.integer("spectraPerDraw"),
                             solver.flag("normalize"), solver.seed()};
  return leastSquares(solver);
}

Reply describeMeasured(const Solver& solver) {
  Reply reply;
  if (const auto* options = std::get_if<ClassOptions>(&solver); options && options->needsTypicalFit()) {
    reply.set("misfit", options->typical.misfit)
        .set("brightness", options->typical.brightness)
        .set("spareBands", options->typical.spareBands);
  } else if (const auto* sparse = std::get_if<SparseModel>(&solver)) {
    reply.setList("selected", sparse->selected)
        .set("brightness", nameOf(sparse->brightness))
        .set("noise", sparse->noise)
        .set("tvWeight", sparse->tvWeight)
        .setFlag("spatial", sparse->spatial);
  } else if (const auto* model = std::get_if<AbundanceModel>(&solver)) {
    reply.set("brightness", nameOf(model->brightness))
        .set("noise", model->noise)
        .set("smoothing", model->smoothing)
        .set("tvWeight", model->tvWeight)
        .set("shrinkage", model->shrinkage)
        .set("sumToOneWeight", model->sumToOneWeight)
        .set("brightnessCost", model->brightnessCost)
        .set("varietyGains", model->varietyGains)
        .set("materials", static_cast<double>(model->materials));
  }
  return reply;
}

}  // namespace hyperunmix::binding
