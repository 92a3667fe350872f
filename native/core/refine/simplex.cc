#include "refine/simplex.h"

#include "linalg/solve.h"
#include "refine/cone.h"
#include "refine/denoise.h"
#include "refine/facets.h"
#include "refine/rare.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

double negativeShare(const Matrix& spectra) {
  return (spectra.cwiseMin(0).colwise().norm().array() / (spectra.colwise().norm().array() + 1e-30))
      .maxCoeff();
}

// Along the model's axes. Their variances are of the noise that is left and of the variety, which neighbours
// share and which is taken to be twice as strong along those axes as beyond them.
Points denoisedSample(Context& context, const FitProblem& problem, const LinearModel& model, double noise) {
  Points points =
      transformed(context, problem.survey.cloud, model.axes.transpose() * model.gains.asDiagonal());
  points = denoised(context, problem.grid, points, model.materials, noise, problem.options.smoothing);
  const double variety =
      model.leavesOnlyNoise ? 0 : 2 * std::max(0.0, model.evidence.misfitCoherence) * model.misfitVariance;
  for (Index tile = 0; tile < points.tiles.count(); ++tile) points.variance(tile) += float(variety);
  discountLandmarks(problem.grid, problem.options.landmarkColumns, points);
  Random random(problem.options.seed);
  return sampled(context, points, model.materials - 1, kTuning.facets.points, random);
}

class SimplexFitter {
 public:
  SimplexFitter(Context& context, const FitProblem& problem, const LinearModel& model, const Points& onAxes)
      : context_(context),
        problem_(problem),
        model_(model),
        toAxes_(model.axes.transpose() * model.gains.asDiagonal() * problem.survey.basis.transpose()),
        variance_(onAxes.mean([&](Index tile) { return onAxes.variance(tile); })),
        cone_(problem.survey, model, variance_),
        points_(cone_.place(context, onAxes)),
        held_(model.materials),
        isKnown_(model.materials),
        brightnessSpread_(model.brightnessSpread) {}

  EndmemberFit run() {
    findCorners();
    SimplexFit fit = fitTo(points_);
    if (problem_.known.cols() > 0) {
      holdKnown(fit.vertices);
      fit = fitTo(points_);
    }
    const Matrix found = knownScale_ * cone_.spectraOf(fit.vertices(Eigen::all, mostNeeded(fit.vertices)));
    const Index count = std::min(problem_.start.cols(), problem_.known.cols() + found.cols());

    EndmemberFit result;
    result.spectra = withLeastAlike(problem_.known, found, count);
    result.spread = spreadOf(result.spectra);
    result.isLost = fit.isLost;
    result.convergence = std::move(fit.convergence);
    result.brightness = brightnessSpread_ > 0 ? BrightnessModel::kFree : BrightnessModel::kFixed;
    if (brightnessSpread_ > 0)
      result.sumToOneWeight = std::min(knownScale_, 1.0) * std::sqrt(variance_) / brightnessSpread_;
    return result;
  }

 private:
  void findCorners() {
    const Index shared = std::min<Index>(model_.materials, problem_.start.cols());
    corners_ = Matrix::Zero(model_.materials, model_.materials);
    corners_.leftCols(shared) = toAxes_ * problem_.start.leftCols(shared);
    // Before the division by brightness, which magnifies the noise of dark pixels.
    corners_ = largestSimplex(context_, points_, cone_.place(corners_));
    cone_.divideByBrightness(corners_);
    cone_.divideByBrightness(points_);
    holdRareMaterials(points_, corners_, held_);
  }

  SimplexFit fitTo(const Points& points) const {
    if (model_.materials == 1) return {cone_.onPlane(Vector::Zero(1)), {}};
    SimplexFit fit = fitFacets(context_, points, corners_,
                               {problem_.options.maxIterations, model_.evidence.signalCoherence, held_});
    const double mostNegative = negativeShare(cone_.spectraOf(corners_)) + kTuning.facets.mostNegativeShare;
    fit.isLost = !problem_.survey.isSigned && !(negativeShare(cone_.spectraOf(fit.vertices)) <= mostNegative);
    if (fit.isLost) fit.vertices = corners_;
    return fit;
  }

  // Each known spectrum that is in the scene takes the place of the vertex most like it.
  void holdKnown(const Matrix& vertices) {
    const Matrix blind = cone_.spectraOf(vertices), span = orthonormalBasis(blind);
    std::vector<double> logScales;
    for (const auto& spectrum : problem_.known.colwise()) {
      if (!(anglesToNearest(spectrum, span * (span.transpose() * spectrum))[0] < kTuning.known.mostAngle))
        continue;
      Vector angles = anglesToNearest(blind, spectrum);
      for (int k = 0; k < model_.materials; ++k) angles[k] += isKnown_[k] ? M_PI : 0;
      Index twin;
      if (angles.minCoeff(&twin) > M_PI / 2) continue;
      const Vector point = toAxes_ * spectrum;
      const double brightness = brightnessOf(point, toAxes_ * blind.col(twin));
      if (!(brightness > 0)) continue;
      brightnessSpread_ = std::max(brightnessSpread_, std::abs(std::log(brightness)));
      logScales.push_back(std::log(brightness));
      Matrix vertex = cone_.place(point / brightness);
      cone_.divideByBrightness(vertex);
      corners_.col(twin) = vertex;
      held_[twin] = isKnown_[twin] = true;
    }
    for (const double logScale : logScales)
      knownScale_ *= std::exp(logScale / static_cast<double>(logScales.size()));
  }

  // Of a known spectrum, which may be scaled otherwise than the scene: 1, unless its blind estimate and
  // its distance from the plane of the mixtures, taken together, say otherwise.
  double brightnessOf(const Vector& point, const Vector& blind) const {
    const double belief =
        beliefInBrightness(model_, kTuning.known.brightnessError,
                           kTuning.known.shapeError * kTuning.known.shapeError * blind.squaredNorm());
    double brightness = (1 - belief) * point.dot(blind) / blind.squaredNorm();
    if (belief > 0) brightness += belief * point[model_.materials - 1] / model_.planeDistance;
    return std::abs(brightness - 1) < 2 * kTuning.known.brightnessError * std::sqrt(1 - belief) ? 1
                                                                                                : brightness;
  }

  // The vertices, apart from known ones, without which the points would be fitted worst.
  std::vector<Index> mostNeeded(const Matrix& vertices) const {
    const Matrix normals = inverted(vertices).rowwise().normalized();
    std::vector<Index> kept;
    Vector losses(vertices.cols());
    for (int k = 0; k < vertices.cols(); ++k) {
      const Vector normal = normals.row(k);
      const double loss =
          points_.sum([&](Index tile) -> Row { return points_.along(tile, normal).square(); });
      losses[k] = std::isfinite(loss) ? loss : 0;
      if (!isKnown_[k]) kept.push_back(k);
    }
    std::stable_sort(kept.begin(), kept.end(), [&](Index a, Index b) { return losses[a] > losses[b]; });
    const Index surplus = std::max<Index>(vertices.cols() - problem_.start.cols(), 0);
    kept.resize(kept.size() - surplus);
    std::sort(kept.begin(), kept.end());
    return kept;
  }

  Vector spreadOf(const Matrix& spectra) const {
    Random random(problem_.options.seed);
    const Points few =
        sampled(context_, points_, model_.materials - 1, kTuning.facets.resampledPoints, random);
    Vector squares = Vector::Zero(spectra.cols());
    for (int draw = 0; draw < kTuning.facets.resamples; ++draw) {
      const Matrix again = cone_.spectraOf(fitTo(reweighted(context_, few, random)).vertices);
      squares += anglesToNearest(spectra, again).cwiseAbs2();
    }
    return (squares / kTuning.facets.resamples).cwiseSqrt();
  }

  Context& context_;
  const FitProblem& problem_;
  const LinearModel& model_;
  const Matrix toAxes_;
  const double variance_;  // the points' mean
  const Cone cone_;
  Points points_;
  Matrix corners_;  // where the vertices start
  std::vector<bool> held_;
  std::vector<bool> isKnown_;
  double brightnessSpread_;
  double knownScale_ = 1;  // how much brighter the known spectra are than the scene; the others follow them
};

}  // namespace

EndmemberFit fitSimplex(Context& context, const FitProblem& problem, const LinearModel& model, double noise) {
  return SimplexFitter(context, problem, model, denoisedSample(context, problem, model, noise)).run();
}

}  // namespace hyperunmix
