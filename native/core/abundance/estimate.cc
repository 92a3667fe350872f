#include "abundance/estimate.h"
#include "base/error.h"
#include "linalg/blas.h"
#include "parallel/chunks.h"

namespace hyperunmix {
namespace {

template <class T>
class LeastSquaresMapping {
 public:
  LeastSquaresMapping(int slots, const Matrix& endmembers, const EstimateOptions& options)
      : options_(options),
        basis_(orthonormalBasis(endmembers)),
        projection_(basis_, true),
        coordinates_(blas::transposeTimes(basis_, endmembers)),
        narrow_(coordinates_.cast<T>()),
        solver_(slots, coordinates_, options.constraint),
        scratch_(projection_.rank() + 2 + count(), slots) {}

  MapTotals map(Context& context, Scene& scene, const Maps<T>& maps) {
    MapTotals totals = options_.regularization.isNone() ? solveWhileScanning(context, scene, maps)
                                                        : solveTogether(context, scene, maps);
    totals.leastPivot = solver_.leastPivot();
    return totals;
  }

 private:
  int count() const { return static_cast<int>(coordinates_.cols()); }

  MapTotals solveWhileScanning(Context& context, Scene& scene, const Maps<T>& maps) {
    context.beginStage("abundances", 1);
    const int rank = projection_.rank();
    const auto products = kernels<ProductKernels<T>>();
    MapWriter<T> writer(context, scene, count(), options_.brightness, maps);
    scanReduced(
        context, scene, projection_, [&](Index, int slot) { return scratch_[slot]; },
        [&](Index tile, int slot) {
          const T* coordinates = scratch_[slot];
          T* misfit = scratch_[slot] + rank * kTile;
          const T* used = misfit + kTile;
          T* coefficients = misfit + 2 * kTile;
          solver_.solve(slot, coordinates, coefficients);
          products.misfit(narrow_.data(), rank, count(), coefficients, coordinates, misfit, misfit);
          writer.write(tile, coefficients, misfit, used);
        });
    return writer.totals();
  }

  MapTotals solveTogether(Context& context, Scene& scene, const Maps<T>& maps) const {
    context.beginStage("project", 0.2);
    const ReducedScene<T> reduced = reduceScene<T>(context, scene, basis_);
    context.beginStage("abundances", 1);
    Tiles<T> coefficients(count(), scene.tiles());
    Convergence convergence = solveRegularized(context, reduced, scene.grid(), coordinates_,
                                               options_.constraint, options_.regularization, coefficients);
    MapTotals totals =
        writeMaps(context, scene, reduced.tiles, coordinates_, coefficients, options_.brightness, maps);
    totals.convergence = std::move(convergence);
    return totals;
  }

  const EstimateOptions options_;
  const Matrix basis_;
  const Projection<T> projection_;
  const Matrix coordinates_;
  const RowMatrix<T> narrow_;
  ConstrainedLeastSquares<T> solver_;
  Scratch<T> scratch_;
};

}  // namespace

template <class T>
Mapping<T> leastSquaresMapping(int slots, const Matrix& endmembers, const EstimateOptions& options) {
  if (endmembers.isZero(0)) throw Error("INVALID_SPECTRA", "Every spectrum is zero in the bands in use");
  return mappingBy<T, LeastSquaresMapping<T>>(slots, endmembers, options);
}

template <class T>
MapTotals writeMaps(Context& context, const Scene& scene, const Tiles<T>& reduced, const Matrix& endmembers,
                    const Tiles<T>& coefficients, Brightness brightness, const Maps<T>& maps) {
  const int rank = reduced.rows() - 2;
  const RowMatrix<T> narrow = endmembers.cast<T>();
  const auto products = kernels<ProductKernels<T>>();
  MapWriter<T> writer(context, scene, coefficients.rows(), brightness, maps);
  forEachTile(context, scene.tiles(), [&](Index tile, int) {
    alignas(64) T misfit[kTile];
    const T* remainder = reduced[tile] + rank * kTile;
    products.misfit(narrow.data(), rank, coefficients.rows(), coefficients[tile], reduced[tile], remainder,
                    misfit);
    writer.write(tile, coefficients[tile], misfit, remainder + kTile);
  });
  return writer.totals();
}

#define INSTANTIATE(T)                                                                                  \
  template Mapping<T> leastSquaresMapping(int, const Matrix&, const EstimateOptions&);                  \
  template MapTotals writeMaps(Context&, const Scene&, const Tiles<T>&, const Matrix&, const Tiles<T>&, \
                               Brightness, const Maps<T>&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
