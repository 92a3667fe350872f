#include "refine/refine.h"

#include "base/error.h"
#include "mixture/search.h"
#include "refine/directions.h"
#include "refine/faint.h"
#include "refine/simplex.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

Matrix knownSpectra(const Scene& scene, const RefineOptions& options, Index materials) {
  if (options.known.size() == 0) return Matrix(scene.bands(), 0);
  const Matrix known = scene.toInternal(options.known);
  if (known.cols() > materials)
    throw Error("INVALID_OPTION", "There are ", known.cols(), " known spectra, but only ", materials,
                " endmembers in all");
  if (!known.allFinite() || known.colwise().maxCoeff().minCoeff() <= 0) {
    throw Error("INVALID_SPECTRA",
                "Every known spectrum must be finite in the bands in use, and positive in one of them");
  }
  return known;
}

bool varies(const LinearModel& model) {
  return model.evidence.misfitCoherence > kTuning.geometry.mostNoiseCoherence;
}

// Compares the two geometries by the pixels that their cones leave outside, with the variety damped.
class Comparison {
 public:
  Comparison(Context& context, const Survey& survey, const LinearModel& model, const Matrix& clusters,
             Random random)
      : context_(context),
        model_(model),
        clusters_(clusters),
        damping_(model.gains.asDiagonal() * survey.basis.transpose()),
        points_(transformed(context,
                            sampled(context, survey.cloud, 0, kTuning.geometry.comparedPixels, random),
                            Matrix(model.gains.asDiagonal()))),
        misfitToBeat_(misfitOf(clusters) - hiddenVariety()) {}

  bool facetsCouldWin() const { return misfitToBeat_ > 0 || modelHolds(); }

  // They win if the clusters are not pure after all. Where the two agree, the facets are the more exact.
  bool facetsWin(const Matrix& vertices) const {
    return misfitOf(vertices) < misfitToBeat_ ||
           (modelHolds() && anglesToNearest(clusters_, vertices).mean() < kTuning.geometry.agreement);
  }

 private:
  bool modelHolds() const { return model_.misfitDecay < kTuning.geometry.mostDecay; }

  // Variety cannot be seen along the materials' own axes. It is taken to exceed the strongest unexplained
  // axis by as much as that exceeds the rest, unless that axis is only coloured noise.
  double hiddenVariety() const {
    return model_.misfitVariance * (modelHolds() && !varies(model_) ? 1 : model_.misfitDecay);
  }

  double misfitOf(const Matrix& spectra) const {
    const ConeFit cone(context_, points_, damping_ * spectra);
    return points_.mean([&](Index tile) { return cone.misfit(tile); });
  }

  Context& context_;
  const LinearModel& model_;
  const Matrix& clusters_;
  const Matrix damping_;
  const Points points_;
  const double misfitToBeat_;
};

// Completes the endmembers with those of `start` that are least like them, and leaves none zero, nor negative
// unless the scene is.
void takeEndmembers(const FitProblem& problem, EndmemberFit fit, Refinement& result) {
  const Index count = problem.start.cols(), fitted = fit.spectra.cols(), known = problem.known.cols();
  for (Index m = known; m < fitted; ++m) {
    if (!problem.survey.isSigned) fit.spectra.col(m) = fit.spectra.col(m).cwiseMax(0);
    const double length = fit.spectra.col(m).norm();
    if (!(length > 0 && std::isfinite(length))) fit.spectra.col(m) = problem.start.col(m);
  }
  result.endmembers = withLeastAlike(fit.spectra, problem.start, count);
  result.spread = anglesToNearest(result.endmembers, fit.spectra);
  result.spread.head(fitted) = fit.spread;
  result.spread.head(known).setZero();
  result.convergence = std::move(fit.convergence);
}

// If the last material has no clear axis and lies in one patch, returns it, and leaves the model of the
// others.
std::optional<Vector> setFaintMaterialAside(Context& context, Scene& scene, const Moments& moments, int count,
                                            const RefineOptions& options, Survey& survey,
                                            LinearModel& model) {
  if (count < 3 || !model.leavesOnlyNoise || (model.materials >= count && !model.mayHideMore)) return {};
  const LinearModel others = fitLinearModel(context, survey, count - 1, options.brightness);
  if (!others.leavesOnlyNoise || others.materials >= count) return {};
  const std::optional<Vector> faint = takeFaintMaterial(context, scene, moments, others, survey);
  if (faint) model = others;
  return faint;
}

// Fits the geometry that was asked for; else the one that the moments leave, or both.
std::pair<Geometry, EndmemberFit> fitBestGeometry(Context& context, const FitProblem& problem,
                                                  const LinearModel& model, double noise) {
  const RefineOptions& options = problem.options;
  const bool countInDoubt = model.materials < problem.start.cols() && model.mayHideMore;
  if (options.geometry ? options.geometry == Geometry::kFacets
                       : model.leavesOnlyNoise && !countInDoubt && !varies(model)) {
    return {Geometry::kFacets, fitSimplex(context, problem, model, noise)};
  }
  const EndmemberFit clusters =
      fitVaryingMaterials(context, problem, options.sparsityWeight.value_or(kTuning.priors.sparsityWeight));
  // Facets would enclose the variety too, unless there are bands enough to damp it. With no band to spare,
  // nothing shows whether there is any.
  const bool varietyIsFree =
      (varies(model) && problem.survey.modes < 2) || problem.survey.bands() <= problem.start.cols();
  if (options.geometry || varietyIsFree) return {Geometry::kPurePixels, clusters};

  const Comparison comparison(context, problem.survey, model, clusters.spectra, Random(options.seed));
  if (!comparison.facetsCouldWin()) return {Geometry::kPurePixels, clusters};
  const EndmemberFit simplex = fitSimplex(context, problem, model, noise);
  if (comparison.facetsWin(simplex.spectra)) return {Geometry::kFacets, simplex};
  return {Geometry::kPurePixels, clusters};
}

// Shade does not show in the moments if black is nearly a mixture of the materials. It shows when facets of
// fixed brightness go astray, and those of free brightness settle.
void retryUnderShade(Context& context, const FitProblem& problem, double noise, LinearModel& model,
                     EndmemberFit& fit) {
  if (problem.options.brightness || fit.brightness == BrightnessModel::kFree || !fit.isLost) return;
  // A material that is lost in the noise is cause enough.
  if (model.materials < problem.start.cols()) return;
  const LinearModel shaded =
      fitLinearModel(context, problem.survey, static_cast<int>(problem.start.cols()), BrightnessModel::kFree);
  const EndmemberFit again = fitSimplex(context, problem, shaded, noise);
  if (!again.isLost && again.convergence.stopReason == StopReason::kConverged)
    std::tie(model, fit) = std::tie(shaded, again);
}

// All but the noise.
AbundanceModel abundanceModelFor(const FitProblem& problem, const LinearModel& linear, Geometry geometry,
                                 const EndmemberFit& fit) {
  const RefineOptions& options = problem.options;
  const bool facets = geometry == Geometry::kFacets;
  const double coherence = linear.evidence.signalCoherence;
  AbundanceModel model;
  model.materials = static_cast<int>(linear.mayHideMore ? problem.start.cols() : fit.spectra.cols());
  model.brightness = options.brightness.value_or(fit.brightness);
  if (model.brightness == BrightnessModel::kFree) {
    model.sumToOneWeight = fit.sumToOneWeight;
    model.brightnessCost = fit.brightnessCost;
  }
  if (facets) model.varietyGains = linear.varietyGains;
  model.smoothing = options.smoothing;
  model.tvWeight = options.tvWeight.value_or(kTuning.priors.tvWeight * coherence);
  // Where neighbours say nothing, what is left to fight noise with is that mixtures are seldom extreme.
  // M·(M + 1) is about the precision of an abundance that is spread evenly over the simplex.
  const bool shrinks = facets && model.brightness == BrightnessModel::kFixed;
  const double precision = model.materials * (model.materials + 1) * std::pow(1 - coherence, 2);
  model.shrinkage = options.shrinkage.value_or(shrinks ? kTuning.priors.shrinkage * precision : 0);
  return model;
}

}  // namespace

Refinement refine(Context& context, Scene& scene, const Moments& moments, const Matrix& start,
                  const RefineOptions& options) {
  const int count = static_cast<int>(start.cols());
  const Matrix known = knownSpectra(scene, options, count);
  Survey survey = surveyScene(context, scene, moments, count, options.robust);
  LinearModel linear = fitLinearModel(context, survey, count, options.brightness);
  const std::optional<Vector> faint =
      known.cols() == 0 ? setFaintMaterialAside(context, scene, moments, count, options, survey, linear)
                        : std::nullopt;
  const Matrix commonStart = start.leftCols(faint ? count - 1 : count);
  const FitProblem problem{survey, scene.grid(), start, known, options};
  const auto noiseOf = [&](double variance) {
    return options.noise.value_or(std::sqrt(variance) * scene.scale());
  };
  const FitProblem common{survey, scene.grid(), commonStart, known, options};
  const double noise = noiseOf(linear.unsharedVariance) / scene.scale();
  auto [geometry, fit] = fitBestGeometry(context, common, linear, noise);
  const bool facets = geometry == Geometry::kFacets;
  if (facets) retryUnderShade(context, common, noise, linear, fit);
  if (faint) {
    fit.spectra = withLeastAlike(fit.spectra, *faint, fit.spectra.cols() + 1);
    fit.spread.conservativeResizeLike(Vector::Zero(fit.spectra.cols()));
    ++linear.materials;
  }

  Refinement result;
  takeEndmembers(problem, fit, result);
  result.model = abundanceModelFor(problem, linear, geometry, fit);
  result.model.noise = noiseOf(facets ? linear.unsharedVariance : linear.noiseVariance);
  result.geometry = geometry;
  result.sparsityWeight = options.sparsityWeight.value_or(facets ? 0 : kTuning.priors.sparsityWeight);
  result.evidence = linear.evidence;
  result.materials = facets ? linear.materials : count;
  result.outliers = survey.outliers;
  return result;
}

}  // namespace hyperunmix
