#include "fixed_endmembers.h"

#include "abundance/estimate.h"
#include "base/error.h"
#include "baselines/kernels.h"
#include "parallel/chunks.h"
#include "stvmlu/solver.h"

namespace hyperunmix {
namespace {

// A zero never leaves a multiplicative update.
constexpr double kStartFloor = 1e-3;
// Tiles times steps in one loop, which bounds the wait for a cancel.
constexpr Index kStepsPerLoop = 1 << 16;

template <class T>
ReducedScene<T> projectOnto(Context& context, Scene& scene, const Matrix& endmembers) {
  const Matrix basis = orthonormalBasis(endmembers);
  if (basis.cols() == 0) throw Error("NUMERICAL_FAILURE", "Every endmember is zero in the bands in use");
  context.beginStage("project", 0.1);
  ReducedScene<T> reduced = reduceScene<T>(context, scene, basis);
  context.beginStage("abundances", 1);
  return reduced;
}

}  // namespace

template <class T>
MapTotals stvmluAbundances(Context& context, Scene& scene, const Matrix& endmembers, StvmluOptions options,
                           const Maps<T>& maps) {
  const ReducedScene<T> reduced = projectOnto<T>(context, scene, endmembers);
  // With no layers, the endmembers are the candidates.
  options.layers = 0;
  options.endmembers = static_cast<int>(endmembers.cols());
  const StvmluSolution<T> solution =
      solveStvmlu(context, reduced, scene.grid(), {endmembers, {}, {}}, options);
  return writeMaps(context, scene, reduced, reduced.basis.transpose() * endmembers, solution.abundances,
                   Brightness::kCoefficientSum, maps);
}

template <class T>
MapTotals nmfAbundances(Context& context, Scene& scene, const Matrix& endmembers, const SparseNmfSteps& steps,
                        const Maps<T>& maps) {
  const ReducedScene<T> reduced = projectOnto<T>(context, scene, endmembers);
  const Matrix coordinates = reduced.basis.transpose() * endmembers;
  const int count = static_cast<int>(endmembers.cols());
  Tiles<T> abundances(count, scene.tiles());
  ConstrainedLeastSquares<T> fcls(context.slots(), coordinates, Constraint::kSimplex);
  forEachTile(context, scene.tiles(), [&](Index tile, int slot) {
    T* shares = abundances[tile];
    fcls.solve(slot, reduced.tiles, tile, shares);
    for (int i = 0; i < count * kTile; ++i)
      shares[i] = (shares[i] + T(kStartFloor)) * reduced.used(tile)[i % kTile];
  });

  // The kernel takes the row of remainders for data too, so it gets a column of zeros.
  const int rows = reduced.rank() + 1;
  RowMatrix<T> projection = RowMatrix<T>::Zero(count, rows);
  projection.leftCols(reduced.rank()) = coordinates.transpose().cast<T>();
  const double deltaSquared = steps.delta * steps.delta;
  const RowMatrix<T> gram = ((coordinates.transpose() * coordinates).array() + deltaSquared).cast<T>();
  const AbundanceUpdate<T> update{rows,        count,           projection.data(), nullptr,
                                  gram.data(), T(deltaSquared), T(steps.lambda)};
  const auto step = kernels<NmfKernels<T>>().updateAbundances;
  Scratch<T> scratch(nmfScratchRows(count), context.slots());
  const int batch = static_cast<int>(divideUp(kStepsPerLoop, scene.tiles()));
  for (int done = 0; done < steps.count; done += batch) {
    forEachTile(context, scene.tiles(), [&](Index tile, int slot) {
      for (int left = std::min(batch, steps.count - done); left > 0; --left) {
        step(update, reduced.tiles[tile], abundances[tile], scratch[slot]);
      }
    });
    context.reportProgress(static_cast<double>(done) / steps.count);
  }
  return writeMaps(context, scene, reduced, coordinates, abundances, Brightness::kCoefficientSum, maps);
}

#define INSTANTIATE(T)                                                                                 \
  template MapTotals stvmluAbundances(Context&, Scene&, const Matrix&, StvmluOptions, const Maps<T>&); \
  template MapTotals nmfAbundances(Context&, Scene&, const Matrix&, const SparseNmfSteps&, const Maps<T>&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
