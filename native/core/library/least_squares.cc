#include "library/least_squares.h"

#include "base/quantile.h"
#include "library/deviation.h"
#include "library/points.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// A brightness that is off by its own typical value costs this share of the typical misfit.
constexpr double kBrightnessCost = 0.5;
// A pixel's noise is measured from its own misfit, with the typical misfit counted as this many more bands.
constexpr double kBorrowedBands = 20;
// No value between 0 and 1 can be spread more widely.
constexpr double kMostDeviation = 0.5;

double spareBands(Index bands, const ActiveSetState& solution, Constraint constraint) {
  return static_cast<double>(
      std::max<Index>(0, bands - solution.count + (constraint == Constraint::kSimplex)));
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
        classOf_(library.classOf.begin(), library.classOf.end()),
        scratch_(library.classes + 2 * problem_.view().stride, context.slots()) {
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
    if (uncertainty_) writeDeviations(tile.slot, solution, result.misfit[pixel], result.detail + pixel);
  }

  void writeDeviations(int slot, const ActiveSetState& solution, double misfit, double* deviations) {
    const double borrowed =
        kBorrowedBands * options_.typical.misfit / std::max(options_.typical.spareBands, 1.0);
    const double bands = spareBands(library_.spectra.rows(), solution, options_.constraint) + kBorrowedBands;
    const double noiseVariance = (misfit + borrowed) / bands + 1e-30;
    double* variances = scratch_.col(slot).data();
    kernels_.variances(problem_.view(), solution,
                       {classOf_.data(), library_.classes, normalized_, noiseVariance}, variances,
                       variances + library_.classes);
    const double most =
        normalized_ || options_.constraint == Constraint::kSimplex ? kMostDeviation : HUGE_VAL;
    for (int c = 0; c < library_.classes; ++c)
      deviations[c * kTile] = std::min(std::sqrt(variances[c]), most);
  }

  const Context& context_;
  const Library& library_;
  const ClassOptions& options_;
  const bool uncertainty_;
  const bool normalized_;
  const double pull_;
  const GramProblem problem_;
  const DeviationKernels kernels_ = kernels<DeviationKernels>();
  std::vector<double> classOf_;
  Matrix scratch_;
  std::vector<ActiveSet> activeSets_;
};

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
  if (weights.alpha == 0 && weights.lambda == 0 && (grouped || maps.detail || options.holdsBrightness)) {
    context.beginStage("abundances", 1);
    estimate.totals = solveByClass(context, scene, library, options, maps);
    if (!grouped)
      estimate.leastPivot = ConstrainedLeastSquares<T>(1, library.spectra, options.constraint).leastPivot();
  } else if (grouped) {
    estimate.totals = sumIntoClasses<T>(context, scene, library, maps.maps, solveSeparately);
  } else {
    solveSeparately(maps.maps);
  }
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
