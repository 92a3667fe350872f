#include "refine/sparse_fit.h"

#include "refine/solve.h"

namespace hyperunmix {
namespace {

// The penalty is √(s + this), whose slope is finite at zero, so an absent material can come back.
constexpr double kRootOffset = 0.01;
constexpr double kLeastMisfit = 1e-4;
// Holds an endmember that no pixel uses where it is.
constexpr double kInertia = 1e-7;

}  // namespace

template <class T>
SparseFit<T>::SparseFit(Context& context, const Directions<T>& pixels, int materials, double sparsityWeight,
                        bool robust)
    : context_(context),
      pixels_(pixels),
      materials_(materials),
      sparsityWeight_(sparsityWeight),
      robust_(robust),
      totalWeight_(pixels.unit.totalWeight()),
      solver_(context.slots(), Matrix::Identity(pixels.dimensions(), materials), Constraint::kSimplex),
      chunks_(pixels.tiles()),
      gram_(context, chunks_, materials, materials),
      correlation_(context, chunks_, materials, pixels.dimensions()),
      abundances_(materials, pixels.tiles()),
      scratch_(materials, context.slots()),
      tileCosts_(pixels.tiles()) {}

template <class T>
Convergence SparseFit<T>::improve(Matrix& endmembers, int maxIterations, double tolerance) {
  Convergence convergence{0, StopReason::kMaxIterations, {}};
  for (double previous = 0; convergence.iterations < maxIterations;
       previous = convergence.costHistory.back()) {
    const double cost = iterate(endmembers, convergence.iterations == 0);
    convergence.costHistory.push_back(cost);
    if (++convergence.iterations > 1 && previous - cost <= tolerance * cost) {
      convergence.stopReason = StopReason::kConverged;
      break;
    }
  }
  return convergence;
}

template <class T>
double SparseFit<T>::iterate(Matrix& endmembers, bool first) {
  const Cloud<T>& unit = pixels_.unit;
  const RowMatrix<T> narrow = endmembers.cast<T>();
  solver_.setEndmembers(endmembers);
  chunks_.forEach(context_, [&](const Chunk& chunk) {
    T* rows = scratch_[chunk.slot];
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
      T* s = abundances_[tile];
      const auto misfit = [&]() -> TileRow<T> {
        TileRow<T> squared;
        products_.misfit(narrow.data(), unit.dimensions(), materials_, s, unit.tiles[tile],
                         unit.variance(tile).data(), squared.data());
        return squared.sqrt() + T(kLeastMisfit);
      };

      // Both terms are replaced by their tangents at the last s: ‖r‖²/2‖r₀‖ and λ·s/2√s₀.
      if (first) solver_.solve(chunk.slot, unit.tiles[tile], s);
      const TileRow<T> slope = misfit() * T(sparsityWeight_ / 2);
      for (int m = 0; m < materials_; ++m) rowOf(rows, m) = slope * (rowOf(s, m) + T(kRootOffset)).rsqrt();
      solver_.solve(chunk.slot, unit.tiles[tile], s, rows, true);

      TileRow<T> cost = misfit();
      TileRow<T> weight = unit.weight(tile);
      if (robust_) weight /= cost;
      for (int m = 0; m < materials_; ++m) {
        rowOf(rows, m) = rowOf(s, m) * weight;
        cost += T(sparsityWeight_) * ((rowOf(s, m) + T(kRootOffset)).sqrt() - T(std::sqrt(kRootOffset)));
      }
      tileCosts_[tile] = (cost * unit.weight(tile)).sum();
      gram_.add(chunk, rows, s);
      correlation_.add(chunk, rows, unit.tiles[tile]);
    }
    gram_.close(chunk);
    correlation_.close(chunk);
  });

  Matrix gram = gram_.total();
  const double inertia = kInertia * gram.trace();
  gram.diagonal().array() += inertia;
  const Matrix right = correlation_.total() + inertia * endmembers.transpose();
  endmembers = solved(gram, right).transpose();
  for (auto endmember : endmembers.colwise()) endmember.normalize();
  return tileCosts_.sum() / totalWeight_;
}

template class SparseFit<float>;
template class SparseFit<double>;

}  // namespace hyperunmix
