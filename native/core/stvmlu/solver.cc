#include "stvmlu/solver.h"

#include <optional>

#include "abundance/least_squares.h"
#include "base/error.h"
#include "linalg/blas.h"
#include "linalg/tile_view.h"
#include "simd/product_sums.h"
#include "stvmlu/layers.h"
#include "stvmlu/span.h"
#include "stvmlu/updates.h"
#include "tv/prox.h"

namespace hyperunmix {
namespace {

// Added to the starting abundances, so that the multiplicative update can raise any of them.
constexpr double kStartFloor = 1e-3;
// S has settled after this many iterations running in which no entry moved by ε.
constexpr int kCalmIterations = 5;
// With the paper's schedule for μ, runs end near here. It only paces the progress.
constexpr double kTypicalIterations = 70;

template <class T>
class Solver {
 public:
  Solver(Context& context, const ReducedScene<T>& scene, const Grid& grid, const Candidates& candidates,
         const StvmluOptions& options)
      : context_(context),
        scene_(scene),
        candidates_(candidates),
        options_(options),
        count_(options.endmembers),
        chunks_(scene.tiles.count()),
        layers_(blas::transposeTimes(scene.basis, candidates.spectra), candidates.start, options.layers),
        span_(scene, count_),
        abundances_(count_, scene.tiles.count()),
        proxInput_(count_, scene.tiles.count()),
        scratch_(stvmluScratchRows(count_), context.slots()),
        sceneSums_(context, chunks_, scene.rank(), count_),
        spanSums_(context, chunks_, count_, count_),
        abundanceSums_(context, chunks_, count_, count_),
        chunkStats_(chunks_.count()),
        mu_(options.mu) {
    if (options.alpha == 0) return;
    prox_.emplace(context, grid, count_);
    smooth_ = Planes<T>(count_, scene.tiles.count());
  }

  StvmluSolution<T> run() {
    Convergence convergence{0, StopReason::kMaxIterations, {}};
    convergence.costHistory.reserve(std::min(options_.maxIterations, 4096));
    start();
    while (convergence.iterations < options_.maxIterations) {
      updateLayers();      // W₁ … W_L in turn, by eq. 11
      updateAbundances();  // S, by eq. 13
      updateSmooth();      // L ← argmin μ/2·‖L − (S + Δ/μ)‖² + α·TV(L), eq. 15
      updateMultiplier();  // Δ ← Δ + μ·(S − L)
      updatePenalty();     // μ ← min(ρ·μ, μ_max)
      convergence.costHistory.push_back(cost());
      context_.reportProgress(1 - std::exp(-2 * ++convergence.iterations / kTypicalIterations));
      if (hasConverged()) {
        convergence.stopReason = StopReason::kConverged;
        break;
      }
    }
    return {candidates_.spectra * layers_.combined(), layers_.weights(), std::move(abundances_),
            std::move(convergence)};
  }

 private:
  struct alignas(64) Stats {
    double loss = 0;
    double rootSum = 0;
    double largestChange = 0;
  };

  // Without TV the prox is the identity, and L is its input.
  Planes<T>& smooth() { return prox_ ? smooth_ : proxInput_; }

  // S from NNLS, L = S and Δ = 0.
  void start() {
    ConstrainedLeastSquares<T> nnls(context_.slots(), layers_.endmembers(), Constraint::kNonnegative);
    sweep(0, [&](Index tile, int slot, Stats&) {
      nnls.solve(slot, scene_.tiles, tile, abundances_[tile]);
      viewOf(abundances_, tile).colwise() +=
          T(kStartFloor) * Eigen::Array<T, kTile, 1>::Map(scene_.used(tile));
      viewOf(smooth(), tile) = viewOf(proxInput_, tile) = viewOf(abundances_, tile);
    });
  }

  // The first layer's sums were taken by the sweep that last changed S.
  void updateLayers() {
    if (layers_.count() == 0) return;
    layers_.update(0, sceneSums_.total(), abundanceProducts());
    spanIsStale_ = true;
    for (int layer = 1; layer < layers_.count(); ++layer) {
      sweep(layer, [](Index, int, Stats&) {});
      liftedSums_.noalias() = span_.basis() * spanSums_.total();
      layers_.update(layer, liftedSums_, abundanceProducts());
    }
  }

  const RowMatrix<double>& abundanceProducts() {
    return symmetricSums_ = abundanceSums_.total().template selfadjointView<Eigen::Lower>();
  }

  // Leaves S + Δ/μ in proxInput_.
  void updateAbundances() {
    const AdmmStep<T> step{static_cast<T>(mu_), static_cast<T>(multiplierFactor_),
                           static_cast<T>(options_.lambda), proxInput_.stride()};
    sweep(0, [&](Index tile, int slot, Stats& stats) {
      const auto change =
          kernels_.updateAbundances(endmembers_, step, span_[tile], smooth()[0] + tile * kTile,
                                    proxInput_[0] + tile * kTile, abundances_[tile], scratch_[slot]);
      stats.rootSum += change.rootSum;
      stats.largestChange = std::max<double>(stats.largestChange, change.largest);
    });
  }

  void updateSmooth() {
    if (prox_) variation_ = prox_->apply(context_, proxInput_, options_.alpha / mu_, smooth_);
  }

  // Δ + μ·(S − L) is μ·((S + Δ/μ) − L), and both terms are stored, so the step needs no pass over the pixels.
  void updateMultiplier() { multiplierFactor_ = mu_; }

  void updatePenalty() { mu_ = std::min(options_.rho * mu_, options_.muMax); }

  // Eq. 8 without its leading ½, which is the cost that the updates belong to.
  double cost() const {
    double total = options_.alpha * variation_;
    for (const Stats& stats : chunkStats_) total += stats.loss + options_.lambda * stats.rootSum;
    if (!std::isfinite(total)) {
      throw Error("NUMERICAL_FAILURE",
                  "The cost overflowed; try a smaller alpha, lambda or mu, or double precision");
    }
    return total;
  }

  // The paper's ‖S − L‖∞ < ε holds from the start when α is tiny, so S must also have stopped moving.
  bool hasConverged() {
    const bool calm = std::all_of(chunkStats_.begin(), chunkStats_.end(), [&](const Stats& stats) {
      return stats.largestChange < options_.tolerance;
    });
    calmIterations_ = calm ? calmIterations_ + 1 : 0;
    if (calmIterations_ < kCalmIterations) return false;
    std::atomic<bool> close{true};
    forEachTile(context_, abundances_.count(), [&](Index tile, int) {
      if (close &&
          (viewOf(abundances_, tile) - viewOf(smooth(), tile)).abs().maxCoeff() >= options_.tolerance)
        close = false;
    });
    return close;
  }

  // One pass over the pixels: changes each tile, and while it is in the cache takes the sums that eq. 11
  // needs for the layer to be updated next.
  template <class Change>
  void sweep(int nextLayer, const Change& change) {
    const bool projects = std::exchange(spanIsStale_, false);
    if (projects) span_.moveTo(layers_.firstProduct());
    publishEndmembers();
    const bool isFirst = nextLayer == 0;
    ProductSums<T>& dataSums = isFirst ? sceneSums_ : spanSums_;
    chunks_.forEach(context_, [&](const Chunk& chunk) {
      Stats stats;
      for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
        if (projects) span_.project(tile);
        change(tile, chunk.slot, stats);
        stats.loss +=
            kernels_.weigh(endmembers_, span_[tile], abundances_[tile],
                           isFirst ? scene_.coordinates(tile) : span_[tile], isFirst ? scene_.rank() : count_,
                           dataSums.laneSums(chunk), abundanceSums_.laneSums(chunk), scratch_[chunk.slot]);
      }
      dataSums.close(chunk);
      abundanceSums_.close(chunk);
      chunkStats_[chunk.index] = stats;
    });
  }

  void publishEndmembers() {
    inSpan_.noalias() = span_.basis().transpose() * layers_.endmembers();
    matrix_ = inSpan_.cast<T>();
    transposed_ = matrix_.transpose();
    gram_ = inSpan_.transpose().lazyProduct(inSpan_).template cast<T>();
    endmembers_ = {count_, matrix_.data(), transposed_.data(), gram_.data()};
  }

  Context& context_;
  const ReducedScene<T>& scene_;
  const Candidates& candidates_;
  const StvmluOptions& options_;
  const int count_;
  const Chunks chunks_;
  const StvmluKernels<T> kernels_ = stvmluKernels<T>(count_);

  Layers layers_;
  EndmemberSpan<T> span_;
  bool spanIsStale_ = true;
  Matrix inSpan_;
  RowMatrix<T> matrix_, transposed_, gram_;
  ReducedEndmembers<T> endmembers_{};
  Tiles<T> abundances_;  // S
  Planes<T> proxInput_;  // S + Δ/μ
  Planes<T> smooth_;     // L
  std::optional<TvProx<T>> prox_;

  Scratch<T> scratch_;
  ProductSums<T> sceneSums_;  // X·D·Sᵀ in the scene's coordinates
  ProductSums<T> spanSums_;   // and in the span's
  RowMatrix<double> liftedSums_;
  ProductSums<T> abundanceSums_;  // S·D·Sᵀ
  RowMatrix<double> symmetricSums_;
  std::vector<Stats> chunkStats_;
  double mu_;
  double multiplierFactor_ = 0;  // Δ = multiplierFactor_·(proxInput_ − L)
  double variation_ = 0;         // TV(L)
  int calmIterations_ = 0;
};

}  // namespace

template <class T>
StvmluSolution<T> solveStvmlu(Context& context, const ReducedScene<T>& scene, const Grid& grid,
                              const Candidates& candidates, const StvmluOptions& options) {
  return Solver<T>(context, scene, grid, candidates, options).run();
}

template StvmluSolution<float> solveStvmlu(Context&, const ReducedScene<float>&, const Grid&,
                                           const Candidates&, const StvmluOptions&);
template StvmluSolution<double> solveStvmlu(Context&, const ReducedScene<double>&, const Grid&,
                                            const Candidates&, const StvmluOptions&);

}  // namespace hyperunmix
