#include "abundance/regularized.h"

#include <optional>

#include "linalg/tile_view.h"
#include "parallel/chunks.h"
#include "tv/prox.h"

namespace hyperunmix {
namespace {

// The penalty is √(s + this), whose slope is finite at zero, so an absent material can come back.
constexpr double kRootOffset = 1e-3;
constexpr double kRelaxation = 1.6;
constexpr int kIterationsPerBalance = 5;
constexpr int kLastBalance = 100;

// ADMM on S = L. The S step is an exact constrained solve, with √s replaced by its tangent at the last S;
// the L step is the TV prox. The scaled multiplier is not stored: it equals the prox's input minus its
// output.
template <class T>
class Admm {
 public:
  Admm(Context& context, const ReducedScene<T>& scene, const Grid& grid, const Matrix& endmembers,
       Constraint constraint, const Regularization& options, Tiles<T>& abundances)
      : context_(context),
        scene_(scene),
        options_(options),
        endmembers_(endmembers),
        narrowEndmembers_(endmembers.cast<T>()),
        count_(static_cast<int>(endmembers.cols())),
        solver_(context.slots(), endmembers, constraint),
        abundances_(abundances),
        penalties_(count_, context.slots()),
        previous_(count_, context.slots()),
        tileSums_(kSums, abundances.count()),
        entries_(static_cast<double>(grid.width * grid.height * count_)) {
    if (options.alpha == 0) return;
    prox_.emplace(context, grid, count_);
    proxInput_ = Planes<T>(count_, abundances.count());
    smooth_ = Planes<T>(count_, abundances.count());
  }

  Convergence run() {
    start();
    Convergence convergence{0, StopReason::kMaxIterations, {}};
    while (convergence.iterations < options_.maxIterations) {
      const double variation = prox_ ? prox_->apply(context_, proxInput_, options_.alpha / mu_, smooth_) : 0;
      const double previousMu = mu_;
      if (prox_) balanceResiduals(convergence.iterations);
      updateAbundances(previousMu);
      convergence.costHistory.push_back(sums_[kCost] + options_.alpha * variation);
      context_.reportProgress(static_cast<double>(++convergence.iterations) / options_.maxIterations);
      if (std::sqrt(std::max(sums_[kSplit], sums_[kChange]) / entries_) < options_.tolerance) {
        convergence.stopReason = StopReason::kConverged;
        break;
      }
    }
    return convergence;
  }

 private:
  enum Sum { kCost, kSplit, kChange, kSums };
  using Tile = TileView<T>;
  using Row = Eigen::Map<const Eigen::Array<T, kTile, 1>>;

  void start() {
    forEachTile(context_, abundances_.count(), [&](Index tile, int slot) {
      solver_.solve(slot, scene_.tiles, tile, abundances_[tile]);
      viewOf(abundances_, tile).colwise() *= Row(scene_.used(tile));
      if (prox_) viewOf(smooth_, tile) = viewOf(proxInput_, tile) = viewOf(abundances_, tile);
    });
    if (!prox_) return;
    // A prox weight near 0.05 lets ten steps of it settle.
    mu_ = 20 * options_.alpha;
    solver_.setEndmembers(endmembers_, mu_);
  }

  // Boyd's rule: a larger μ closes the split sooner, a smaller one lets S move further.
  void balanceResiduals(int iteration) {
    if (iteration == 0 || iteration % kIterationsPerBalance != 0 || iteration > kLastBalance) return;
    if (sums_[kSplit] > 9 * sums_[kChange]) mu_ *= 2;
    if (sums_[kChange] > 9 * sums_[kSplit]) mu_ /= 2;
    solver_.setEndmembers(endmembers_, mu_);
  }

  void updateAbundances(double previousMu) {
    forEachTile(context_, abundances_.count(),
                [&](Index tile, int slot) { updateTile(tile, slot, previousMu); });
    sums_.setZero();
    for (const auto& sums : tileSums_.colwise()) sums_ += sums;
  }

  void updateTile(Index tile, int slot, double previousMu) {
    const Row used(scene_.used(tile));
    Tile s = viewOf(abundances_, tile);
    Tile penalty = viewOf(penalties_, slot);
    Tile previous = viewOf(previous_, slot);
    previous = s;
    penalty.setZero();
    if (options_.lambda > 0) penalty = T(options_.lambda / 2) / (s + T(kRootOffset)).sqrt();
    if (prox_) {
      Tile multiplier = viewOf(proxInput_, tile);
      multiplier = (multiplier - viewOf(smooth_, tile)) * T(previousMu / mu_);
      penalty += T(mu_) * (multiplier - viewOf(smooth_, tile));
    }

    solver_.solve(slot, scene_.tiles, tile, s.data(), penalty.data(), true);
    s.colwise() *= used;

    auto sums = tileSums_.col(tile);
    sums[kChange] = (s - previous).square().sum();
    sums[kSplit] = 0;
    if (prox_) {
      const Tile smooth = viewOf(smooth_, tile);
      viewOf(proxInput_, tile) += smooth + T(kRelaxation) * (s - smooth);
      sums[kSplit] = (s - smooth).square().sum();
    }
    alignas(64) T misfit[kTile];
    products_.misfit(narrowEndmembers_.data(), scene_.rank(), count_, s.data(), scene_.coordinates(tile),
                     scene_.remainder(tile), misfit);
    sums[kCost] = Row(misfit).sum() / 2;
    if (options_.lambda > 0) {
      sums[kCost] += options_.lambda * ((s + T(kRootOffset)).sqrt() - std::sqrt(T(kRootOffset))).sum();
    }
  }

  Context& context_;
  const ReducedScene<T>& scene_;
  const Regularization& options_;
  const Matrix& endmembers_;
  RowMatrix<T> narrowEndmembers_;
  int count_;
  ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  ConstrainedLeastSquares<T> solver_;
  std::optional<TvProx<T>> prox_;
  Tiles<T>& abundances_;
  Planes<T> proxInput_;
  Planes<T> smooth_;
  Scratch<T> penalties_;
  Scratch<T> previous_;
  Matrix tileSums_;
  Eigen::Vector3d sums_ = Eigen::Vector3d::Zero();
  double entries_;
  double mu_ = 0;
};

}  // namespace

template <class T>
Convergence solveRegularized(Context& context, const ReducedScene<T>& scene, const Grid& grid,
                             const Matrix& endmembers, Constraint constraint, const Regularization& options,
                             Tiles<T>& abundances) {
  return Admm<T>(context, scene, grid, endmembers, constraint, options, abundances).run();
}

template Convergence solveRegularized(Context&, const ReducedScene<float>&, const Grid&, const Matrix&,
                                      Constraint, const Regularization&, Tiles<float>&);
template Convergence solveRegularized(Context&, const ReducedScene<double>&, const Grid&, const Matrix&,
                                      Constraint, const Regularization&, Tiles<double>&);

}  // namespace hyperunmix
