#include "abundance/estimate.h"

#include "base/error.h"
#include "linalg/blas.h"
#include "parallel/chunks.h"

namespace hyperunmix {
namespace {

template <class T>
MapTotals solveWhileScanning(Context& context, Scene& scene, const Matrix& basis, const Matrix& endmembers,
                             ConstrainedLeastSquares<T>& solver, Brightness brightness, const Maps<T>& maps) {
  const int rank = static_cast<int>(endmembers.rows());
  const int count = static_cast<int>(endmembers.cols());
  const RowMatrix<T> narrow = endmembers.cast<T>();
  const auto products = kernels<ProductKernels<T>>();
  MapWriter<T> writer(context, scene, count, brightness, maps);
  Scratch<T> scratch(rank + 2 + count, context.slots());
  scanReduced<T>(
      context, scene, basis, [&](Index, int slot) { return scratch[slot]; },
      [&](Index tile, int slot) {
        const T* coordinates = scratch[slot];
        T* misfit = scratch[slot] + rank * kTile;
        const T* used = misfit + kTile;
        T* coefficients = misfit + 2 * kTile;
        solver.solve(slot, coordinates, coefficients);
        products.misfit(narrow.data(), rank, count, coefficients, coordinates, misfit, misfit);
        writer.write(tile, coefficients, misfit, used);
      });
  return writer.totals();
}

}  // namespace

template <class T>
Estimate estimateAbundances(Context& context, Scene& scene, const Matrix& endmembers,
                            const EstimateOptions& options, const Maps<T>& maps) {
  const Regularization& weights = options.regularization;
  const bool direct = weights.alpha == 0 && weights.lambda == 0;
  context.beginStage(direct ? "abundances" : "project", direct ? 1 : 0.2);
  const Matrix basis = orthonormalBasis(endmembers);
  if (basis.cols() == 0) throw Error("INVALID_SPECTRA", "Every spectrum is zero in the bands in use");
  const Matrix coordinates = blas::transposeTimes(basis, endmembers);
  ConstrainedLeastSquares<T> solver(context.slots(), coordinates, options.constraint);
  if (direct) {
    return {{},
            solveWhileScanning(context, scene, basis, coordinates, solver, options.brightness, maps),
            solver.leastPivot()};
  }

  const ReducedScene<T> reduced = reduceScene<T>(context, scene, basis);
  context.beginStage("abundances", 1);
  Tiles<T> coefficients(static_cast<int>(endmembers.cols()), scene.tiles());
  return {solveRegularized(context, reduced, scene.grid(), coordinates, options.constraint, weights,
                           coefficients),
          writeMaps(context, scene, reduced, coordinates, coefficients, options.brightness, maps),
          solver.leastPivot()};
}

template <class T>
MapTotals writeMaps(Context& context, const Scene& scene, const ReducedScene<T>& reduced,
                    const Matrix& endmembers, const Tiles<T>& coefficients, Brightness brightness,
                    const Maps<T>& maps) {
  const RowMatrix<T> narrow = endmembers.cast<T>();
  const auto products = kernels<ProductKernels<T>>();
  MapWriter<T> writer(context, scene, coefficients.rows(), brightness, maps);
  forEachTile(context, scene.tiles(), [&](Index tile, int) {
    alignas(64) T misfit[kTile];
    products.misfit(narrow.data(), reduced.rank(), coefficients.rows(), coefficients[tile],
                    reduced.coordinates(tile), reduced.remainder(tile), misfit);
    writer.write(tile, coefficients[tile], misfit, reduced.used(tile));
  });
  return writer.totals();
}

#define INSTANTIATE(T)                                                                          \
  template Estimate estimateAbundances(Context&, Scene&, const Matrix&, const EstimateOptions&, \
                                       const Maps<T>&);                                         \
  template MapTotals writeMaps(Context&, const Scene&, const ReducedScene<T>&, const Matrix&,   \
                               const Tiles<T>&, Brightness, const Maps<T>&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
