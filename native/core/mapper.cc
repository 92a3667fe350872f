#include "mapper.h"
#include "base/error.h"
#include "refine/abundances.h"

namespace hyperunmix {
namespace {

template <class T>
struct Preparation {
  Context& context;
  const Library library;  // in internal form
  const double scale;

  Mapping<T> operator()(const ClassOptions& options) const {
    return classMapping<T>(context.slots(), library, options);
  }
  Mapping<T> operator()(const SparseModel& model) const {
    return sparseMapping<T>(context.slots(), library, model, scale);
  }
  Mapping<T> operator()(const MesmaOptions& options) const {
    return pixelMapping<T>(mesmaSolver(library, options, scale));
  }
  Mapping<T> operator()(const MonteCarloOptions& options) const {
    return pixelMapping<T>(monteCarloSolver(context, library, options));
  }
  Mapping<T> operator()(const AbundanceModel& model) const {
    return refinedMapping<T>(context.slots(), library.spectra, model, scale);
  }
  Mapping<T> operator()(const StvmluOptions& options) const {
    return stvmluMapping<T>(library.spectra, options);
  }
  Mapping<T> operator()(const SparseNmfSteps& steps) const {
    return nmfMapping<T>(context.slots(), library.spectra, steps);
  }
};

template <class T>
Mapping<T> solverMapping(Context& context, const Model& model, const Library& library) {
  return std::visit(
      Preparation<T>{context, library.inInternalForm(model.calibration), model.calibration.scale},
      model.solver);
}

// Where materials were merged, a spectrum's class is written as part × classes + map. The solver sees the
// parts, as it did before, so that each map is exactly their sum.
template <class T>
Mapping<T> mergedMapping(Context& context, const Model& model) {
  const int maps = model.library.classes;
  Library parts = model.library, sums{{}, {}, maps};
  for (int& index : parts.classOf) {
    if (index / maps == static_cast<int>(sums.classOf.size())) sums.classOf.push_back(index % maps);
    index /= maps;
  }
  parts.classes = static_cast<int>(sums.classOf.size());
  return summedByClass(sums, solverMapping<T>(context, model, parts));
}

template <class T>
Mapping<T> mappingOf(Context& context, const Model& model) {
  const std::vector<int>& classOf = model.library.classOf;
  const bool isMerged = *std::max_element(classOf.begin(), classOf.end()) >= model.library.classes;
  return isMerged ? mergedMapping<T>(context, model) : solverMapping<T>(context, model, model.library);
}

// Copies a window of one map, unless `to` is null. Returns the sum of its values, or of their squares.
template <class T>
double copyWindow(const T* map, Index width, const Window& window, T* to, bool squares = false) {
  using Rows = Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic>;
  const auto values =
      Rows::Map(map + window.y * width + window.x, window.width, window.height, Eigen::OuterStride<>(width));
  if (to) Rows::Map(to, window.width, window.height) = values;
  const auto numbers = values.isNaN().select(0, values).template cast<double>();
  return squares ? numbers.square().sum() : numbers.sum();
}

// Only solvers that look at neighbours get a margin, and none of those has a detail.
template <class T>
MapTotals mapInner(Context& context, Scene& scene, const Mapping<T>& mapping, int classes,
                   const Maps<T>& maps, const Window& inner) {
  const Index width = scene.shape().width;
  Buffer<T> planes((classes + 2) * scene.pixels());
  const auto plane = [&](Index index) { return planes.data() + index * scene.pixels(); };
  MapTotals totals = mapping(context, scene, {plane(0), plane(classes), plane(classes + 1)});
  context.forEach(classes, [&](Index index, int) {
    totals.abundanceSums[index] =
        copyWindow(plane(index), width, inner, maps.abundances + index * inner.pixels());
  });
  copyWindow(plane(classes), width, inner, maps.brightness);
  totals.squaredResidualSum = copyWindow(plane(classes + 1), width, inner, maps.residual, true);
  totals.counts = {};
  totals.counts.holesByBand = scene.counts().holesByBand;
  for (Index y = inner.y; y < inner.y + inner.height; ++y) {
    for (Index x = inner.x; x < inner.x + inner.width; ++x) totals.counts.add(scene.stateOf(y * width + x));
  }
  return totals;
}

}  // namespace

Mapper::Mapper(Model model, const std::optional<Radiometry>& radiometry) : model_(std::move(model)) {
  if (radiometry) correction_.emplace(*radiometry, model_.calibration);
}

void Mapper::prepare(Context& context) {
  withMapping(context, [](const Prepared&) {});
}

MapTotals Mapper::map(Context& context, PixelSource& source, SceneOptions options, const AnyMaps& maps,
                      const std::optional<Window>& inner) {
  if (source.shape().bands != model_.library.spectra.rows())
    throw Error("INTERNAL", "The cube is not on the model's bands");
  Scene scene(source, std::move(options), model_.calibration, correction_ ? &*correction_ : nullptr);
  MapTotals totals;
  const auto mapAs = [&](const Prepared& prepared, auto precision) {
    using T = decltype(precision);
    const auto& mapping = std::get<Mapping<T>>(prepared.mapping);
    totals = inner && inner->pixels() < scene.pixels()
                 ? mapInner(context, scene, mapping, model_.library.classes, std::get<Maps<T>>(maps), *inner)
                 : mapping(context, scene, std::get<Maps<T>>(maps));
  };
  withMapping(context, [&](const Prepared& prepared) {
    model_.isDouble ? mapAs(prepared, double{}) : mapAs(prepared, float{});
  });
  return totals;
}

void Mapper::withMapping(Context& context, FunctionRef<void(const Prepared&)> use) {
  std::list<Prepared> taken;
  {
    const std::lock_guard lock(mutex_);
    if (!idle_.empty()) taken.splice(taken.end(), idle_, idle_.begin());
  }
  if (taken.empty() || taken.front().slots < context.slots()) {
    taken = {{context.slots(), {}}};
    if (model_.isDouble) {
      taken.front().mapping = mappingOf<double>(context, model_);
    } else {
      taken.front().mapping = mappingOf<float>(context, model_);
    }
  }
  use(taken.front());
  const std::lock_guard lock(mutex_);
  idle_.splice(idle_.begin(), taken);
}

}  // namespace hyperunmix
