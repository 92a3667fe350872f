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

class ClassSolver {
 public:
  ClassSolver(Context& context, const Library& library, const ClassOptions& options, bool uncertainty)
      : context_(context),
        library_(library),
        options_(options),
        uncertainty_(uncertainty),
        normalized_(options.brightness == Brightness::kCoefficientSum),
        pull_(options.holdsBrightness
                  ? kBrightnessCost * options.typical.misfit / std::pow(options.typical.brightness, 2)
                  : 0),
        problem_(blas::transposeTimes(library.spectra, library.spectra).array() + pull_,
                 library.spectra.rows() + 1, options.constraint == Constraint::kSimplex),
        deviations_(deviationProblem(problem_, library, options)),
        classOf_(library.classOf.begin(), library.classOf.end()),
        scratch_(2 * problem_.view().stride, context.slots()) {
    classOf_.resize(problem_.view().stride, -1);
    for (int slot = 0; slot < context.slots(); ++slot) activeSets_.emplace_back(library.size());
  }

  void solve(const TileProducts& tile, const ClassTile& result) {
    for (int pixel = 0; pixel < kTile; ++pixel) {
      if (result.used[pixel] == 0) continue;
      context_.throwIfCancelled();
      solvePixel(tile, pixel, result);
    }
  }

 private:
  // The cost on brightness is one more band, in which every spectrum is √pull.
  void solvePixel(const TileProducts& tile, int pixel, const ClassTile& result) {
    ActiveSet& activeSet = activeSets_[tile.slot];
    const double typical = options_.typical.brightness;
    double* linear = activeSet.linear();
    for (int i = 0; i < library_.size(); ++i) linear[i] = tile.products[i * kTile + pixel] + pull_ * typical;
    const ActiveSetState& solution = activeSet.solve(problem_);

    const double sum = addUpByClass(solution, library_.classOf.data(), library_.classes, normalized_,
                                    result.fractions + pixel);
    result.brightness[pixel] = normalized_ ? sum : 1;
    result.misfit[pixel] =
        std::max(0.0, tile.energy[pixel] - activeSet.explained() + pull_ * sum * (2 * typical - sum));
    if (!uncertainty_) return;
    kernels_.solve(deviations_, solution, result.misfit[pixel], classOf_.data(), library_.classes,
                   result.detail + pixel, scratch_.col(tile.slot).data());
  }

  const Context& context_;
  const Library& library_;
  const ClassOptions& options_;
  const bool uncertainty_;
  const bool normalized_;
  const double pull_;
  const GramProblem problem_;
  const DeviationProblem deviations_;
  const PixelDeviationKernels kernels_ = kernels<PixelDeviationKernels>();
  std::vector<double> classOf_;
  Matrix scratch_;
  std::vector<ActiveSet> activeSets_;
};

// The same results for a few independent spectra without classes, a tile at a time and several times as fast.
template <class T>
MapTotals solveFewSpectra(Context& context, Scene& scene, const Library& library, const ClassOptions& options,
                          ConstrainedLeastSquares<double>& solver, const ClassMaps<T>& maps) {
  const DeviationProblem problem = deviationProblem(solver.problem(), library, options);
  const auto deviations = kernels<TileDeviationKernels>();
  const auto solve = [&](const TileProducts& tile, const ClassTile& result) {
    solver.solveFromProducts(tile.slot, tile.products, result.fractions);
    deviations.solve(problem, tile.products, tile.energy, result.fractions, result.misfit, result.detail);
    TileRows fractions(result.fractions, kTile, library.size()), sums(result.brightness, kTile, 1);
    sums.setOnes();
    if (!problem.normalized) return;
    sums = fractions.rowwise().sum();
    for (auto fraction : fractions.colwise())
      fraction = (sums > 0).select(fraction / sums, 1.0 / library.size());
  };
  return mapClasses(context, scene, library, solve, maps);
}

}  // namespace

TypicalFit measureTypicalFit(Context& context, Scene& scene, const Matrix& spectra, Constraint constraint) {
  // The pass counts the pixels in use, and refuses a scene without any.
  scene.scan<float>(context, [](const SceneTile<float>&) {});
  const Matrix pixels = scene.spreadSpectra(context, kMostPoints);
  const PointFits fits = fitPoints(context, spectra, spectra, pixels, constraint);
  const auto median = [](const Vector& values) { return quantile({values.begin(), values.end()}, 0.5); };
  const double brightness = median(fits.sums);
  const double free = fits.counts.mean() - (constraint == Constraint::kSimplex);
  return {median(fits.misfits), brightness > 0 ? brightness : 1, scene.bands() - free};
}

template <class T>
MapTotals solveByClass(Context& context, Scene& scene, const Library& library, const ClassOptions& options,
                       const ClassMaps<T>& maps) {
  ClassSolver solver(context, library, options, maps.detail != nullptr);
  return mapClasses(
      context, scene, library,
      [&](const TileProducts& tile, const ClassTile& result) { solver.solve(tile, result); }, maps);
}

template <class T>
Estimate estimateClasses(Context& context, Scene& scene, const Library& library, const ClassOptions& options,
                         const Regularization& weights, const ClassMaps<T>& maps) {
  Estimate estimate;
  const auto solveSeparately = [&](const Maps<T>& separate) {
    estimate = estimateAbundances(context, scene, library.spectra,
                                  {options.constraint, options.brightness, weights}, separate);
    return estimate.totals;
  };
  const bool grouped = library.classes < library.size();
  const bool direct = weights.alpha == 0 && weights.lambda == 0;
  if (!direct || !(grouped || maps.detail || options.holdsBrightness)) {
    estimate.totals = grouped ? sumIntoClasses<T>(context, scene, library, maps.maps, solveSeparately)
                              : solveSeparately(maps.maps);
    if (grouped) estimate.leastPivot = 1;
    return estimate;
  }

  context.beginStage("abundances", 1);
  if (!grouped) {
    ConstrainedLeastSquares<double> solver(context.slots(), library.spectra, options.constraint);
    estimate.leastPivot = solver.leastPivot();
    if (!options.holdsBrightness && library.size() <= kMostSweptVariables &&
        estimate.leastPivot >= kLeastSweptPivot) {
      estimate.totals = solveFewSpectra(context, scene, library, options, solver, maps);
      return estimate;
    }
  }
  estimate.totals = solveByClass(context, scene, library, options, maps);
  return estimate;
}

#define INSTANTIATE(T)                                                                     \
  template MapTotals solveByClass(Context&, Scene&, const Library&, const ClassOptions&,   \
                                  const ClassMaps<T>&);                                    \
  template Estimate estimateClasses(Context&, Scene&, const Library&, const ClassOptions&, \
                                    const Regularization&, const ClassMaps<T>&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
