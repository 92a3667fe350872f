#include "baselines/baselines.h"

#include "abundance/least_squares.h"
#include "baselines/factorization.h"
#include "extract/vertices.h"

namespace hyperunmix {
namespace {

constexpr int kSearchRuns = 5;
// Lifts both starting factors off zero, so that the updates can raise any entry.
constexpr double kStartFloor = 1e-3;
// A layer ends once A has been still for this many steps running.
constexpr int kStillSteps = 10;
// MLNMF's sparsity fades by a factor of e in this many steps.
constexpr double kAnnealingSteps = 25;
// The default β, as a band's RMS misfit.
constexpr double kTrustedMisfit = 0.02;
constexpr std::uint64_t kLayerStream = 3;

template <class T>
class Solver {
 public:
  Solver(Context& context, Scene& scene, const BaselineOptions& options)
      : context_(context), scene_(scene), options_(options), count_(options.endmembers) {}

  BaselineResult run(const Maps<T>& maps) {
    const Matrix start = findStart();
    context_.beginStage("start", 0.1);
    load(start);

    context_.beginStage("solve", 0.98);
    result_.beta = options_.beta > 0 ? options_.beta : kTrustedMisfit * std::sqrt(scene_.counts().used);
    result_.endmembers = fitLayer(0, data_, start);
    if (options_.layers > 1) fitLaterLayers();

    context_.beginStage("maps", 1);
    writeMaps(maps);
    return std::move(result_);
  }

 private:
  const T* used(Index tile) const { return data_[tile] + scene_.bands() * kTile; }

  // The caller's spectra, or the pixels that extractEndmembers gives.
  Matrix findStart() {
    const SignalSubspace<T> subspace = findSignalSubspace<T>(context_, scene_, count_, 0.05);
    result_.noise = std::sqrt(subspace.noiseVariance) * scene_.scale();
    context_.beginStage("candidates", 0.07);
    if (options_.start.spectra.size() > 0) return options_.start.spectraFor(scene_).cwiseMax(kStartFloor);
    const auto runs = options_.start.byVca ? runVca(context_, subspace, 1, options_.seed)
                                           : runNfindr(context_, subspace, kSearchRuns, options_.seed);
    requireFullRank(subspace, runs);
    return scene_.spectraAt(context_, runs.front()).cwiseMax(kStartFloor);
  }

  // Keeps X, and starts S from FCLS.
  void load(const Matrix& endmembers) {
    data_ = Tiles<T>(scene_.bands() + 1, scene_.tiles());
    abundances_ = Tiles<T>(count_, scene_.tiles());
    ConstrainedLeastSquares<T> fcls(context_.slots(), endmembers, Constraint::kSimplex);
    scene_.scan<T>(context_, [&](const SceneTile<T>& tile) {
      std::copy_n(tile.samples, data_.tileSize(), data_[tile.index]);
      T* shares = abundances_[tile.index];
      fcls.solve(tile.slot, tile.samples, shares);
      for (int i = 0; i < count_ * kTile; ++i)
        shares[i] = (shares[i] + T(kStartFloor)) * tile.used[i % kTile];
    });
  }

  NmfWeights weightsAt(int step) const {
    if (options_.method == Baseline::kMultilayer) {
      const double sparsity = options_.lambda * std::exp(-step / kAnnealingSteps);
      return {2 * sparsity, sparsity, options_.delta, HUGE_VAL};
    }
    return {options_.lambda, 0, options_.delta,
            options_.method == Baseline::kRobust ? result_.beta : HUGE_VAL};
  }

  // Factors `data`, going on from the present S. Returns its A.
  Matrix fitLayer(int layer, const Tiles<T>& data, const Matrix& start) {
    Factorization<T> factorization(context_, data, start, abundances_);
    Convergence& convergence = result_.convergence;
    int stillSteps = 0;
    for (int step = 1; step <= options_.maxIterations && stillSteps < kStillSteps; ++step) {
      const NmfWeights weights = weightsAt(step);
      stillSteps = factorization.step(weights) < options_.tolerance ? stillSteps + 1 : 0;
      convergence.costHistory.push_back(factorization.cost(weights));
      ++convergence.iterations;
      context_.reportProgress((layer + static_cast<double>(step) / options_.maxIterations) / options_.layers);
    }
    convergence.stopReason = stillSteps < kStillSteps ? StopReason::kMaxIterations : StopReason::kConverged;
    return factorization.endmembers();
  }

  // Each factors the S of the layer before, from a random A.
  void fitLaterLayers() {
    Random random(options_.seed, kLayerStream);
    Tiles<T> previous(count_ + 1, scene_.tiles());
    for (int layer = 1; layer < options_.layers; ++layer) {
      forEachTile(context_, scene_.tiles(), [&](Index tile, int) {
        std::copy_n(used(tile), kTile, std::copy_n(abundances_[tile], count_ * kTile, previous[tile]));
      });
      Matrix start(count_, count_);
      for (double& value : start.reshaped()) value = 1 - random.uniform();
      result_.endmembers = result_.endmembers.lazyProduct(fitLayer(layer, previous, start)).eval();
    }
  }

  void writeMaps(const Maps<T>& maps) {
    const RowMatrix<T> matrix = result_.endmembers.cast<T>();
    const auto misfit = kernels<ProductKernels<T>>().misfit;
    MapWriter<T> writer(context_, scene_, count_, Brightness::kCoefficientSum, maps);
    forEachTile(context_, scene_.tiles(), [&](Index tile, int) {
      alignas(64) T squared[kTile];
      misfit(matrix.data(), scene_.bands(), count_, abundances_[tile], data_[tile], nullptr, squared);
      writer.write(tile, abundances_[tile], squared, used(tile));
    });
    result_.totals = writer.totals();
  }

  Context& context_;
  Scene& scene_;
  const BaselineOptions& options_;
  const int count_;
  Tiles<T> data_;        // X, and the row of pixels used
  Tiles<T> abundances_;  // S
  BaselineResult result_;
};

}  // namespace

template <class T>
BaselineResult unmixWithBaseline(Context& context, Scene& scene, const BaselineOptions& options,
                                 const Maps<T>& maps) {
  return Solver<T>(context, scene, options).run(maps);
}

template BaselineResult unmixWithBaseline(Context&, Scene&, const BaselineOptions&, const Maps<float>&);
template BaselineResult unmixWithBaseline(Context&, Scene&, const BaselineOptions&, const Maps<double>&);

}  // namespace hyperunmix
