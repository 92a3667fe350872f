#include "library/mesma.h"

#include <numeric>

#include "abundance/shortlists.h"
#include "library/mesma_kernel.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// Lets a fraction that is exactly on a limit pass, as in a pixel that is itself in the library.
constexpr double kRounding = 1e-6;
constexpr int kColumnsAtOnce = 128;

static_assert(kMostSpectra < 1 << kModelBits);

std::vector<int> orderByClass(const Library& library) {
  std::vector<int> order(library.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return library.classOf[a] < library.classOf[b]; });
  return order;
}

class MesmaSolver : public PixelSolver {
 public:
  MesmaSolver(const Library& library, const MesmaOptions& options)
      : options_(options),
        order_(orderByClass(library)),
        sorted_(library.subset(order_)),
        diagonal_(sorted_.spectra.colwise().squaredNorm()),
        rootBands_(std::sqrt(static_cast<double>(library.spectra.rows()))) {
    // Up to level 3 a search needs only its first spectrum's column, so a large library's are made in
    // passing.
    if (library.size() <= Shortlists::kMostSpectraWithGram || options.levels.back() > 3)
      gram_ = blas::transposeTimes(sorted_.spectra, sorted_.spectra);
    const std::vector<int>& classOf = sorted_.classOf;
    for (const int c : classOf) {
      nextClass_.push_back(
          static_cast<int>(std::upper_bound(classOf.begin(), classOf.end(), c) - classOf.begin()));
    }
  }

  const Library& library() const override { return sorted_; }
  int choices() const override { return sorted_.size(); }

  void solve(const Context& context, const TileProducts& tile, const ClassTile& result) override {
    Matrix columns;
    MesmaProblem problem{sorted_.size(),
                         diagonal_.data(),
                         gram_.data(),
                         0,
                         nextClass_.data(),
                         options_.minFraction - kRounding,
                         options_.maxFraction + kRounding,
                         std::max(1 - options_.maxShade - kRounding, kRounding),
                         1 - options_.minShade + kRounding};
    MesmaBest best{};
    std::int64_t before[kTile] = {};
    std::fill_n(best.misfit, kTile, std::pow(options_.maxRmse * rootBands_, 2));
    for (const int level : options_.levels) {
      for (int first = 0; first < problem.size; ++first) {
        context.throwIfCancelled();
        if (gram_.size() == 0 && level > 2 && first % kColumnsAtOnce == 0) {
          columns = blas::transposeTimes(
              sorted_.spectra,
              sorted_.spectra.middleCols(first, std::min(kColumnsAtOnce, problem.size - first)));
          problem.columns = columns.data();
          problem.firstColumn = first;
        }
        kernels_.search(problem, level - 1, first, tile.products, tile.energy, best);
      }
      for (int pixel = 0; pixel < kTile; ++pixel) {
        if (best.model[pixel] == before[pixel]) continue;
        before[pixel] = best.model[pixel];
        result.misfit[pixel] = std::max(best.misfit[pixel], 0.0);
        const double toBeat = std::sqrt(result.misfit[pixel]) - options_.minImprovement * rootBands_;
        best.misfit[pixel] = toBeat > 0 ? toBeat * toBeat : -HUGE_VAL;
      }
    }
    std::fill_n(result.detail, sorted_.classes * kTile, -1.0);
    for (int pixel = 0; pixel < kTile; ++pixel) writeModel(best, pixel, result);
  }

 private:
  void writeModel(const MesmaBest& best, int pixel, const ClassTile& result) const {
    int spectra[kMostModelSpectra], count = 0;
    for (std::int64_t model = best.model[pixel]; model != 0; model >>= kModelBits, ++count) {
      spectra[count] = static_cast<int>(model & ((1 << kModelBits) - 1)) - 1;
      result.brightness[pixel] += best.fractions[count][pixel];
    }
    if (count == 0) result.used[pixel] = 0;
    for (int k = 0; k < count; ++k) {
      const int entry = sorted_.classOf[spectra[k]] * kTile + pixel;
      result.fractions[entry] = best.fractions[k][pixel] / result.brightness[pixel];
      result.detail[entry] = order_[spectra[k]];
    }
  }

  const MesmaOptions options_;
  const std::vector<int> order_;
  const Library sorted_;
  const Vector diagonal_;
  Matrix gram_;
  const double rootBands_;
  const MesmaKernels kernels_ = kernels<MesmaKernels>();
  std::vector<int> nextClass_;
};

}  // namespace

std::shared_ptr<PixelSolver> mesmaSolver(const Library& library, MesmaOptions options, double scale) {
  options.maxRmse /= scale;
  options.minImprovement /= scale;
  return std::make_shared<MesmaSolver>(library, options);
}

}  // namespace hyperunmix
