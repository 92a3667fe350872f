#include "abundance/multiplicative.h"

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

Matrix basisFor(const Matrix& endmembers) {
  Matrix basis = orthonormalBasis(endmembers);
  if (basis.cols() == 0) throw Error("NUMERICAL_FAILURE", "Every endmember is zero in the bands in use");
  return basis;
}

template <class T>
ReducedScene<T> projectOnto(Context& context, Scene& scene, const Matrix& basis) {
  context.beginStage("project", 0.1);
  ReducedScene<T> reduced = reduceScene<T>(context, scene, basis);
  context.beginStage("abundances", 1);
  return reduced;
}

template <class T>
class NmfMapping {
 public:
  NmfMapping(int slots, const Matrix& endmembers, const SparseNmfSteps& steps)
      : steps_(steps),
        basis_(basisFor(endmembers)),
        coordinates_(basis_.transpose() * endmembers),
        gram_(((coordinates_.transpose() * coordinates_).array() + steps.delta * steps.delta)
                  .template cast<T>()),
        projection_(RowMatrix<T>::Zero(count(), basis_.cols() + 1)),
        fcls_(slots, coordinates_, Constraint::kSimplex),
        scratch_(nmfScratchRows(count()), slots) {
    // The kernel takes the row of remainders for data too, so it gets a column of zeros.
    projection_.leftCols(basis_.cols()) = coordinates_.transpose().cast<T>();
  }

  MapTotals map(Context& context, Scene& scene, const Maps<T>& maps) {
    const ReducedScene<T> reduced = projectOnto<T>(context, scene, basis_);
    Tiles<T> abundances(count(), scene.tiles());
    forEachTile(context, scene.tiles(), [&](Index tile, int slot) {
      T* shares = abundances[tile];
      fcls_.solve(slot, reduced.tiles, tile, shares);
      for (int i = 0; i < count() * kTile; ++i)
        shares[i] = (shares[i] + T(kStartFloor)) * reduced.used(tile)[i % kTile];
    });

    const AbundanceUpdate<T> update{reduced.rank() + 1, count(),
                                    projection_.data(), nullptr,
                                    gram_.data(),       T(steps_.delta * steps_.delta),
                                    T(steps_.lambda)};
    const auto step = kernels<NmfKernels<T>>().updateAbundances;
    const int batch = static_cast<int>(divideUp(kStepsPerLoop, scene.tiles()));
    for (int done = 0; done < steps_.count; done += batch) {
      forEachTile(context, scene.tiles(), [&](Index tile, int slot) {
        for (int left = std::min(batch, steps_.count - done); left > 0; --left) {
          step(update, reduced.tiles[tile], abundances[tile], scratch_[slot]);
        }
      });
      context.reportProgress(static_cast<double>(done) / steps_.count);
    }
    return writeMaps(context, scene, reduced.tiles, coordinates_, abundances, Brightness::kCoefficientSum,
                     maps);
  }

 private:
  int count() const { return static_cast<int>(coordinates_.cols()); }

  const SparseNmfSteps steps_;
  const Matrix basis_, coordinates_;
  RowMatrix<T> gram_, projection_;
  ConstrainedLeastSquares<T> fcls_;
  Scratch<T> scratch_;
};

}  // namespace

template <class T>
Mapping<T> stvmluMapping(const Matrix& endmembers, StvmluOptions options) {
  // With no layers, the endmembers are the candidates.
  options.layers = 0;
  options.endmembers = static_cast<int>(endmembers.cols());
  // Were each window to stop when it had settled, neighbours would stop at different points.
  options.tolerance = 0;
  const Matrix basis = basisFor(endmembers), coordinates = basis.transpose() * endmembers;
  return
      [=, candidates = Candidates{endmembers, {}, {}}](Context& context, Scene& scene, const Maps<T>& maps) {
        const ReducedScene<T> reduced = projectOnto<T>(context, scene, basis);
        const StvmluSolution<T> solution = solveStvmlu(context, reduced, scene.grid(), candidates, options);
        return writeMaps(context, scene, reduced.tiles, coordinates, solution.abundances,
                         Brightness::kCoefficientSum, maps);
      };
}

template <class T>
Mapping<T> nmfMapping(int slots, const Matrix& endmembers, const SparseNmfSteps& steps) {
  return mappingBy<T, NmfMapping<T>>(slots, endmembers, steps);
}

#define INSTANTIATE(T)                                             \
  template Mapping<T> stvmluMapping(const Matrix&, StvmluOptions); \
  template Mapping<T> nmfMapping(int, const Matrix&, const SparseNmfSteps&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
