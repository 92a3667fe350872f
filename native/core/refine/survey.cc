#include "refine/survey.h"

#include <optional>

#include "linalg/blas.h"
#include "linalg/krylov.h"
#include "refine/outliers.h"
#include "refine/tuning.h"
#include "refine/variety.h"
#include "scene/reduced.h"

namespace hyperunmix {
namespace {

void leaveOut(const std::vector<Index>& pixels, Points& cloud) {
  for (const Index pixel : pixels) cloud.weight(pixel / kTile)[pixel % kTile] = 0;
}

Survey project(Context& context, Scene& scene, const Moments& moments, int materials,
               const std::vector<Index>& outliers) {
  const Matrix modes = smoothModes(moments.mean, smoothModeCount(scene.bands(), materials));
  const int axes = std::min(scene.bands(), materials + kTuning.survey.spareAxes);
  Matrix directions(scene.bands(), modes.cols() + axes);
  directions << modes, leadingEigenpairs(context, moments.covariance, axes).vectors;

  Survey survey;
  survey.basis = orthonormalBasis(directions, 1e-9, modes.cols());
  survey.modes = static_cast<int>(modes.cols());
  survey.mean = survey.basis.transpose() * moments.mean;
  survey.covariance = survey.basis.transpose() * blas::transposeTimes(moments.covariance, survey.basis);
  survey.cloud.tiles = reduceScene<float>(context, scene, survey.basis).tiles;
  leaveOut(outliers, survey.cloud);
  survey.pixels = survey.cloud.totalWeight();
  survey.remainder = survey.cloud.mean([&](Index tile) { return survey.cloud.variance(tile); });
  return survey;
}

// Noise alone makes values negative too, and then by less than its own variance on average.
bool hasNegativeSignal(const Survey& survey) {
  const Index step = divideUp(survey.cloud.size(), kTuning.survey.signPixels) | 1;
  Matrix coordinates(survey.dimensions(), divideUp(survey.cloud.size(), step));
  for (Index at = 0; at < coordinates.cols(); ++at)
    coordinates.col(at) = survey.cloud.at(at * step) * survey.cloud.weightAt(at * step);
  const Matrix spectra = blas::transposeTimes(survey.basis.transpose(), coordinates);
  const double noise = std::max(symmetricEigenpairs(survey.covariance).values.minCoeff(),
                                survey.remainder / std::max(survey.bands() - survey.dimensions(), 1));
  return spectra.cwiseMin(0).squaredNorm() > kTuning.survey.negligibleEnergy * spectra.squaredNorm() +
                                                 noise * static_cast<double>(coordinates.size());
}

}  // namespace

Survey surveyScene(Context& context, Scene& scene, const Moments& moments, int materials, bool robust) {
  // Copied only if need be: with thousands of bands that takes long, and cannot be cancelled.
  std::optional<Moments> screened;
  std::vector<Index> outliers;
  Survey survey = project(context, scene, moments, materials, outliers);
  for (int round = 0; robust && round < kTuning.survey.mostScreenings; ++round) {
    const Outliers found = findOutliers(context, scene.grid(), survey, materials);
    outliers.insert(outliers.end(), found.pixels.begin(), found.pixels.end());
    leaveOut(found.pixels, survey.cloud);
    if (!found.bendAxes) break;
    if (!screened) screened = moments;
    removeFromMoments(context, scene, found.pixels, survey.pixels, *screened);
    survey = project(context, scene, *screened, materials, outliers);
  }
  survey.outliers = static_cast<Index>(outliers.size());
  survey.isSigned = hasNegativeSignal(survey);
  return survey;
}

}  // namespace hyperunmix
