#include "library/class_maps.h"

#include <numeric>

#include "base/error.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

// Copies rows of a tile into their maps, with NaN in the pixels left out.
template <class T>
void putRows(const double* rows, int count, const double* used, Index tile, Index pixels, T* maps) {
  if (!maps) return;
  const Index first = tile * kTile, length = std::min<Index>(kTile, pixels - first);
  using Row = Eigen::Map<const Eigen::ArrayXd>;
  const Eigen::Array<double, Eigen::Dynamic, 1, 0, kTile> oneOrNaN = Row(used, length) / Row(used, length);
  for (int row = 0; row < count; ++row) {
    Eigen::Array<T, Eigen::Dynamic, 1>::Map(maps + row * pixels + first, length) =
        (Row(rows + row * kTile, length) * oneOrNaN).template cast<T>();
  }
}

// The last entry of `usage` counts the pixels for which nothing was chosen.
void countChoices(const ClassTile& result, const double* used, int classes, Eigen::Ref<Vector> usage) {
  for (int pixel = 0; pixel < kTile; ++pixel) {
    if (used[pixel] == 0) continue;
    if (result.used[pixel] == 0) ++usage[usage.size() - 1];
    for (const double* chosen = result.detail + pixel; chosen < result.detail + classes * kTile;
         chosen += kTile) {
      if (*chosen >= 0) ++usage[static_cast<Index>(*chosen)];
    }
  }
}

template <class T>
MapTotals mapPixels(Context& context, Scene& scene, PixelSolver& solver, const Maps<T>& maps) {
  context.beginStage("abundances", 1);
  const Library& library = solver.library();
  const int size = library.size(), classes = library.classes, bands = scene.bands();
  const auto products = kernels<ProductKernels<double>>();
  MapWriter<T> writer(context, scene, classes, Brightness::kOne, maps);
  Scratch<double> inputs(size + 1, context.slots()), outputs(2 * classes + 3, context.slots());
  Matrix usage = Matrix::Zero(solver.choices() + 1, context.slots());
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
    solver.solve(context, {tile.slot, energy + kTile, energy}, result);
    if (solver.choices() > 0) countChoices(result, tile.used, classes, usage.col(tile.slot));

    T* narrow = narrowed[tile.slot];
    std::copy_n(rows, narrowed.tileSize(), narrow);
    writer.write(tile.index, narrow, narrow + classes * kTile, narrow + (classes + 1) * kTile);
    putRows(result.brightness, 1, result.used, tile.index, scene.pixels(), maps.brightness);
    putRows(result.detail, classes, tile.used, tile.index, scene.pixels(), maps.detail);
  });
  MapTotals totals = writer.totals();
  totals.usage = usage.topRows(solver.choices()).rowwise().sum();
  totals.unmodelled = static_cast<Index>(usage.bottomRows(1).sum());
  return totals;
}

// Of the parts of a sum, the one with the largest share of a pixel gives the detail there.
template <class T>
void takeOfLargest(const std::vector<int>& classOf, Index sum, Index pixels, const T* shares,
                   const T* details, T* to) {
  std::vector<T> largest(pixels, -1);
  for (std::size_t part = 0; part < classOf.size(); ++part, shares += pixels, details += pixels) {
    if (classOf[part] != sum) continue;
    for (Index pixel = 0; pixel < pixels; ++pixel) {
      if (std::abs(shares[pixel]) <= largest[pixel]) continue;
      largest[pixel] = std::abs(shares[pixel]);
      to[pixel] = details[pixel];
    }
  }
}

}  // namespace

Library Library::withoutClasses(Matrix spectra) {
  std::vector<int> classOf(spectra.cols());
  std::iota(classOf.begin(), classOf.end(), 0);
  const auto classes = static_cast<int>(spectra.cols());
  return {std::move(spectra), std::move(classOf), classes};
}

Library Library::inInternalForm(const Calibration& calibration) const {
  Library internal{calibration.toInternal(spectra), classOf, classes};
  if (internal.spectra.isZero(0))
    throw Error("INVALID_SPECTRA", "Every spectrum is zero in the bands in use");
  return internal;
}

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
Mapping<T> pixelMapping(std::shared_ptr<PixelSolver> solver) {
  return [solver](Context& context, Scene& scene, const Maps<T>& maps) {
    return mapPixels(context, scene, *solver, maps);
  };
}

template <class T>
Mapping<T> summedByClass(const Library& library, Mapping<T> bySpectrum) {
  return [classOf = library.classOf, classes = library.classes, bySpectrum](Context& context, Scene& scene,
                                                                            const Maps<T>& maps) {
    using Map = Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>>;
    const Index pixels = scene.pixels(), spectra = classOf.size();
    Buffer<T> separate = maps.abundances ? Buffer<T>(spectra * pixels) : Buffer<T>();
    Buffer<T> details = maps.detail ? Buffer<T>(spectra * pixels) : Buffer<T>();
    MapTotals totals =
        bySpectrum(context, scene, {separate.data(), maps.brightness, maps.residual, details.data()});
    const Vector sums = std::exchange(totals.abundanceSums, Vector::Zero(classes));
    for (Index m = 0; m < spectra; ++m) totals.abundanceSums[classOf[m]] += sums[m];
    totals.leastPivot = 1;
    if (!maps.abundances) return totals;
    preferHugePages(maps.abundances, classes * pixels * sizeof(T));
    context.forEach(classes, [&](Index index, int) {
      Map sum(maps.abundances + index * pixels, pixels);
      sum = Map(separate.data(), pixels) * T{0};  // NaN in the pixels left out
      for (Index m = 0; m < spectra; ++m) {
        if (classOf[m] == index) sum += Map(separate.data() + m * pixels, pixels);
      }
      if (maps.detail)
        takeOfLargest(classOf, index, pixels, separate.data(), details.data(), maps.detail + index * pixels);
    });
    return totals;
  };
}

#define INSTANTIATE(T)                                            \
  template Mapping<T> pixelMapping(std::shared_ptr<PixelSolver>); \
  template Mapping<T> summedByClass(const Library&, Mapping<T>);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
