#include "library/class_maps.h"

#include "simd/products.h"

namespace hyperunmix {
namespace {

// Copies rows of a tile into their maps, with NaN in the pixels left out.
template <class T>
void putRows(const double* rows, int count, const double* used, Index tile, Index pixels, T* maps) {
  const Index first = tile * kTile, length = std::min<Index>(kTile, pixels - first);
  using Row = Eigen::Map<const Eigen::ArrayXd>;
  const Eigen::Array<double, Eigen::Dynamic, 1, 0, kTile> oneOrNaN = Row(used, length) / Row(used, length);
  for (int row = 0; row < count; ++row) {
    Eigen::Array<T, Eigen::Dynamic, 1>::Map(maps + row * pixels + first, length) =
        (Row(rows + row * kTile, length) * oneOrNaN).template cast<T>();
  }
}

}  // namespace

Library Library::subset(const std::vector<int>& indices) const {
  Library part{spectra(Eigen::all, indices), {}, classes};
  for (const int index : indices) part.classOf.push_back(classOf[index]);
  return part;
}

double addUpByClass(const ActiveSetState& solution, const int* classOf, int classes, bool normalized,
                    double* fractions) {
  double sum = 0;
  for (int k = 0; k < solution.count; ++k) sum += solution.values[k];
  const double factor = normalized ? 1 / sum : 1;
  for (int k = 0; k < solution.count; ++k)
    fractions[classOf[solution.variables[k]] * kTile] += solution.values[k] * factor;
  // A pixel that no spectrum fits says nothing of their proportions.
  for (int c = 0; normalized && solution.count == 0 && c < classes; ++c) fractions[c * kTile] = 1.0 / classes;
  return sum;
}

template <class T>
MapTotals mapClasses(Context& context, Scene& scene, const Library& library, TileSolver solve,
                     const ClassMaps<T>& maps) {
  const int size = library.size(), classes = library.classes, bands = scene.bands();
  const auto products = kernels<ProductKernels<double>>();
  MapWriter<T> writer(context, scene, classes, Brightness::kOne, maps.maps);
  Scratch<double> inputs(size + 1, context.slots()), outputs(2 * classes + 3, context.slots());
  if (maps.detail) preferHugePages(maps.detail, classes * scene.pixels() * sizeof(T));
  Scratch<T> narrowed(classes + 2, context.slots());

  scene.scan<double>(context, [&](const SceneTile<double>& tile) {
    context.throwIfCancelled();
    double* energy = inputs[tile.slot];
    products.misfit(library.spectra.data(), bands, 0, tile.samples, tile.samples, nullptr, energy);
    products.multiply(library.spectra.data(), size, bands, tile.samples, energy + kTile);

    // The rows that MapWriter takes come first.
    double* rows = outputs[tile.slot];
    const auto row = [&](int index) { return rows + index * kTile; };
    const ClassTile result{rows, row(classes + 3), row(classes + 2), row(classes), row(classes + 1)};
    std::fill_n(rows, outputs.tileSize(), 0.0);
    std::copy_n(tile.used, kTile, result.used);
    solve({tile.slot, energy + kTile, energy}, result);

    T* narrow = narrowed[tile.slot];
    std::copy_n(rows, narrowed.tileSize(), narrow);
    writer.write(tile.index, narrow, narrow + classes * kTile, narrow + (classes + 1) * kTile);
    putRows(result.brightness, 1, result.used, tile.index, scene.pixels(), maps.maps.brightness);
    if (maps.detail) putRows(result.detail, classes, tile.used, tile.index, scene.pixels(), maps.detail);
  });
  return writer.totals();
}

template <class T>
MapTotals sumIntoClasses(Context& context, const Scene& scene, const Library& library, const Maps<T>& maps,
                         FunctionRef<MapTotals(const Maps<T>&)> solve) {
  using Map = Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>>;
  const Index pixels = scene.pixels();
  Buffer<T> separate(library.size() * pixels);
  const MapTotals totals = solve({separate.data(), maps.brightness, maps.residual});

  Vector cover = Vector::Zero(library.classes);
  preferHugePages(maps.abundances, library.classes * pixels * sizeof(T));
  context.forEach(library.classes, [&](Index index, int) {
    Map sum(maps.abundances + index * pixels, pixels);
    sum = Map(maps.brightness, pixels) * T{0};  // NaN in the pixels left out
    for (int m = 0; m < library.size(); ++m) {
      if (library.classOf[m] != index) continue;
      sum += Map(separate.data() + m * pixels, pixels);
      cover[index] += totals.cover[m];
    }
  });
  return {cover, totals.residual};
}

#define INSTANTIATE(T)                                                                              \
  template MapTotals mapClasses(Context&, Scene&, const Library&, TileSolver, const ClassMaps<T>&); \
  template MapTotals sumIntoClasses(Context&, const Scene&, const Library&, const Maps<T>&,         \
                                    FunctionRef<MapTotals(const Maps<T>&)>);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
