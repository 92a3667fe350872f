#include "library/monte_carlo.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

struct Draw {
  std::vector<int> spectra;  // among those that any draw holds
  std::vector<int> classOf;
  Vector factors;  // by which each is scaled
  GramProblem problem;
};

class MonteCarloSolver : public PixelSolver {
 public:
  MonteCarloSolver(Context& context, const Library& library, const MonteCarloOptions& options)
      : classes_(library.classes), fractions_(library.classes, context.slots()) {
    std::vector<int> drawn, placeOf(library.size(), -1);
    for (std::vector<int>& spectra : drawSpectra(library, options)) {
      context.checkpoint();
      Draw& draw = draws_.emplace_back();
      Matrix scaled = library.spectra(Eigen::all, spectra);
      draw.factors.setOnes(scaled.cols());
      if (options.normalizesBrightness) draw.factors = scaled.colwise().norm().cwiseMax(1e-30).cwiseInverse();
      scaled *= draw.factors.asDiagonal();
      draw.problem = GramProblem(blas::transposeTimes(scaled, scaled), scaled.rows(), false);
      for (const int spectrum : spectra) {
        if (placeOf[spectrum] < 0) {
          placeOf[spectrum] = static_cast<int>(drawn.size());
          drawn.push_back(spectrum);
        }
        draw.spectra.push_back(placeOf[spectrum]);
        draw.classOf.push_back(library.classOf[spectrum]);
      }
    }
    drawn_ = library.subset(drawn);
    for (int slot = 0; slot < context.slots(); ++slot) activeSets_.emplace_back(draws_[0].spectra.size());
  }

  const Library& library() const override { return drawn_; }

  void solve(const Context& context, const TileProducts& tile, const ClassTile& result) override {
    TileRows fractions(fractions_[tile.slot], kTile, classes_);
    TileRows mean(result.fractions, kTile, classes_), spread(result.detail, kTile, classes_);
    for (const Draw& draw : draws_) {
      context.throwIfCancelled();
      fractions.setZero();
      for (int pixel = 0; pixel < kTile; ++pixel) {
        if (result.used[pixel] > 0) solvePixel(draw, tile, pixel, result);
      }
      mean += fractions;
      spread += fractions.square();
    }
    const auto count = static_cast<double>(draws_.size());
    mean /= count;
    spread = ((spread - count * mean.square()).max(0) / std::max(count - 1, 1.0)).sqrt();
    TileRows(result.brightness, kTile, 1) /= count;
    TileRows(result.misfit, kTile, 1) /= count;
  }

 private:
  // The pixel's own length need not be normalised: it cancels in the division by the sum.
  void solvePixel(const Draw& draw, const TileProducts& tile, int pixel, const ClassTile& result) {
    ActiveSet& activeSet = activeSets_[tile.slot];
    double* linear = activeSet.linear();
    for (Index i = 0; i < draw.factors.size(); ++i) {
      linear[i] = tile.products[draw.spectra[i] * kTile + pixel] * draw.factors[i];
    }
    const ActiveSetState& solution = activeSet.solve(draw.problem);
    addUpByClass(solution, draw.classOf.data(), classes_, true, fractions_[tile.slot] + pixel);
    for (int k = 0; k < solution.count; ++k) {
      result.brightness[pixel] += solution.values[k] * draw.factors[solution.variables[k]];
    }
    result.misfit[pixel] += std::max(0.0, tile.energy[pixel] - activeSet.explained());
  }

  const int classes_;
  Library drawn_;
  std::vector<Draw> draws_;
  Scratch<double> fractions_;
  std::vector<ActiveSet> activeSets_;
};

}  // namespace

std::vector<std::vector<int>> drawSpectra(const Library& library, const MonteCarloOptions& options) {
  std::vector<std::vector<int>> members(library.classes), draws(options.draws);
  for (int spectrum = 0; spectrum < library.size(); ++spectrum)
    members[library.classOf[spectrum]].push_back(spectrum);
  const auto size = static_cast<std::size_t>(std::min(options.spectraPerDraw, library.size()));
  for (int index = 0; index < options.draws; ++index) {
    Random random(options.seed, index);
    auto left = members;
    for (int turn = 0; draws[index].size() < size; turn = (turn + 1) % library.classes) {
      std::vector<int>& pool = left[turn];
      if (pool.empty()) continue;
      std::swap(pool[random.below(static_cast<Index>(pool.size()))], pool.back());
      draws[index].push_back(pool.back());
      pool.pop_back();
    }
  }
  return draws;
}

std::shared_ptr<PixelSolver> monteCarloSolver(Context& context, const Library& library,
                                              const MonteCarloOptions& options) {
  return std::make_shared<MonteCarloSolver>(context, library, options);
}

}  // namespace hyperunmix
