#include "library/least_squares.h"

#include "base/quantile.h"
#include "library/deviation.h"
#include "library/points.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// A brightness that is off by its own typical value costs this share of the typical misfit.
constexpr double kBrightnessCost = 0.5;
// Below it, sweeping the Gram matrix loses too many digits.
constexpr double kLeastSweptPivot = 1e-9;

DeviationProblem deviationProblem(const GramProblem& gram, const Library& library,
                                  const ClassOptions& options) {
  return {gram.view(), gram.shift(), options.brightness == Brightness::kCoefficientSum,
          static_cast<int>(library.spectra.rows()),
          options.typical.misfit / std::max(options.typical.spareBands, 1.0)};
}

class ClassSolver : public PixelSolver {
 public:
  ClassSolver(int slots, const Library& library, const ClassOptions& options)
      : library_(library),
        options_(options),
        normalized_(options.brightness == Brightness::kCoefficientSum),
        pull_(options.holdsBrightness
                  ? kBrightnessCost * options.typical.misfit / std::pow(options.typical.brightness, 2)
                  : 0),
        classOf_(library.classOf.begin(), library.classOf.end()) {
    const Index bands = library.spectra.rows();
    const bool sumToOne = options.constraint == Constraint::kSimplex;
    // The cost on brightness is one more band, in which every spectrum is √pull.
    if (library.size() > Shortlists::kMostSpectraWithGram && !options.uncertainty) {
      Matrix spectra = Matrix::Constant(bands + 1, library.size(), std::sqrt(pull_));
      spectra.topRows(bands) = library.spectra;
      shortlists_.emplace(spectra, sumToOne);
      linear_ = Scratch<double>(library.size(), slots);
      return;
    }
    Matrix gram = blas::transposeTimes(library.spectra, library.spectra);
    gram.array() += pull_;
    problem_ = GramProblem(gram, bands + 1, sumToOne);
    deviations_ = deviationProblem(problem_, library, options);
    scratch_.resize(2 * problem_.view().stride, slots);
    classOf_.resize(problem_.view().stride, -1);
    for (int slot = 0; slot < slots; ++slot) activeSets_.emplace_back(library.size());
  }

  const Library& library() const override { return library_; }

  void solve(const Context& context, const TileProducts& tile, const ClassTile& result) override {
    const double pulled = pull_ * options_.typical.brightness;
    if (shortlists_) {
      double* linear = linear_[tile.slot];
      std::transform(tile.products, tile.products + linear_.tileSize(), linear,
                     [&](double product) { return product + pulled; });
      return shortlists_->solve(linear, result.used,
                                [&](int pixel, const ActiveSetState& solution, double explained) {
                                  context.throwIfCancelled();
                                  write(tile, pixel, solution, explained, result);
                                });
    }
    ActiveSet& activeSet = activeSets_[tile.slot];
    for (int pixel = 0; pixel < kTile; ++pixel) {
      if (result.used[pixel] == 0) continue;
      context.throwIfCancelled();
      for (int i = 0; i < library_.size(); ++i)
        activeSet.linear()[i] = tile.products[i * kTile + pixel] + pulled;
      const ActiveSetState& solution = activeSet.solve(problem_);
      write(tile, pixel, solution, activeSet.explained(), result);
    }
  }

 private:
  void write(const TileProducts& tile, int pixel, const ActiveSetState& solution, double explained,
             const ClassTile& result) {
    const double typical = options_.typical.brightness;
    const double sum = addUpByClass(solution, library_.classOf.data(), library_.classes, normalized_,
                                    result.fractions + pixel);
    result.brightness[pixel] = normalized_ ? sum : 1;
    result.misfit[pixel] = std::max(0.0, tile.energy[pixel] - explained + pull_ * sum * (2 * typical - sum));
    if (!options_.uncertainty) return;
    kernels_.solve(deviations_, solution, result.misfit[pixel], classOf_.data(), library_.classes,
                   result.detail + pixel, scratch_.col(tile.slot).data());
  }

  const Library library_;
  const ClassOptions options_;
  const bool normalized_;
  const double pull_;
  GramProblem problem_;
  DeviationProblem deviations_{};
  const PixelDeviationKernels kernels_ = kernels<PixelDeviationKernels>();
  std::vector<double> classOf_;
  Matrix scratch_;
  std::vector<ActiveSet> activeSets_;
  std::optional<Shortlists> shortlists_;  // in place of those, for a large library
  Scratch<double> linear_;
};

// The same results for a few independent spectra without classes, a tile at a time and several times as fast.
class FewSpectraSolver : public PixelSolver {
 public:
  FewSpectraSolver(int slots, const Library& library, const ClassOptions& options)
      : library_(library),
        solver_(slots, library.spectra, options.constraint),
        problem_(deviationProblem(solver_.problem(), library, options)) {}

  double leastPivot() const { return solver_.leastPivot(); }
  const Library& library() const override { return library_; }

  void solve(const Context&, const TileProducts& tile, const ClassTile& result) override {
    solver_.solveFromProducts(tile.slot, tile.products, result.fractions);
    kernels_.solve(problem_, tile.products, tile.energy, result.fractions, result.misfit, result.detail);
    TileRows fractions(result.fractions, kTile, library_.size()), sums(result.brightness, kTile, 1);
    sums.setOnes();
    if (!problem_.normalized) return;
    sums = fractions.rowwise().sum();
    for (auto fraction : fractions.colwise())
      fraction = (sums > 0).select(fraction / sums, 1.0 / library_.size());
  }

 private:
  const Library library_;
  ConstrainedLeastSquares<double> solver_;
  const DeviationProblem problem_;
  const TileDeviationKernels kernels_ = kernels<TileDeviationKernels>();
};

}  // namespace

TypicalFit measureTypicalFit(Context& context, Scene& scene, const Matrix& spectra, Constraint constraint) {
  // The pass counts the pixels in use, and refuses a scene without any.
  scene.screenAll(context);
  const Matrix pixels = scene.spreadSpectra(context, kMostPoints);
  const PointFits fits = fitPoints(context, spectra, spectra, pixels, constraint);
  const double brightness = median(fits.sums);
  const double free = fits.counts.mean() - (constraint == Constraint::kSimplex);
  return {median(fits.misfits), brightness > 0 ? brightness : 1, scene.bands() - free};
}

std::shared_ptr<PixelSolver> classSolver(int slots, const Library& library, const ClassOptions& options) {
  return std::make_shared<ClassSolver>(slots, library, options);
}

template <class T>
Mapping<T> classMapping(int slots, const Library& library, const ClassOptions& options) {
  const bool grouped = library.classes < library.size();
  if (!options.regularization.isNone() || !(grouped || options.needsTypicalFit())) {
    const Mapping<T> bySpectrum = leastSquaresMapping<T>(
        slots, library.spectra, {options.constraint, options.brightness, options.regularization});
    return grouped ? summedByClass(library, bySpectrum) : bySpectrum;
  }
  if (grouped) return pixelMapping<T>(classSolver(slots, library, options));
  const auto few = std::make_shared<FewSpectraSolver>(slots, library, options);
  const double leastPivot = few->leastPivot();
  const bool sweeps =
      !options.holdsBrightness && library.size() <= kMostSweptVariables && leastPivot >= kLeastSweptPivot;
  const Mapping<T> mapping = pixelMapping<T>(sweeps ? few : classSolver(slots, library, options));
  return [=](Context& context, Scene& scene, const Maps<T>& maps) {
    MapTotals totals = mapping(context, scene, maps);
    totals.leastPivot = leastPivot;
    return totals;
  };
}

template Mapping<float> classMapping(int, const Library&, const ClassOptions&);
template Mapping<double> classMapping(int, const Library&, const ClassOptions&);

}  // namespace hyperunmix
