#include "refine/outliers.h"

#include "base/quantile.h"
#include "linalg/blas.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

constexpr std::size_t kGatherBatch = 512;

// The pixels in standard deviations along the principal axes, with the remainder in the same terms.
Points standardised(Context& context, const Survey& survey) {
  const Eigenpairs axes = symmetricEigenpairs(survey.covariance);
  const Matrix matrix = (axes.values.array().max(0) + survey.rounding()).rsqrt().matrix().asDiagonal() *
                        axes.vectors.transpose();
  Points scores = transformed(context, survey.cloud, matrix, -matrix * survey.mean);
  const double level =
      survey.remainder / std::max(survey.bands() - survey.dimensions(), 1) + survey.rounding();
  for (Index tile = 0; tile < scores.tiles.count(); ++tile) scores.variance(tile) *= float(1 / level);
  return scores;
}

// Whether one of the eight neighbours reaches `least` along `direction`.
bool hasEcho(const Grid& grid, const Points& scores, Index pixel, const Vector& direction, double least) {
  const Index x = pixel % grid.width, y = pixel / grid.width;
  for (Index row = std::max<Index>(y - 1, 0); row < std::min(y + 2, grid.height); ++row) {
    for (Index column = std::max<Index>(x - 1, 0); column < std::min(x + 2, grid.width); ++column) {
      const Index other = row * grid.width + column;
      if (other != pixel && scores.weightAt(other) > 0 && direction.dot(scores.at(other)) >= least)
        return true;
    }
  }
  return false;
}

}  // namespace

Outliers findOutliers(Context& context, const Grid& grid, const Survey& survey, int materials) {
  const int spareBands = survey.bands() - materials, dimensions = survey.dimensions();
  // In a handful of pixels, each has an axis to itself.
  if (spareBands < 1 || survey.pixels < 16 * (materials + kTuning.survey.spareAxes)) return {};
  const Points scores = standardised(context, survey);
  const auto misfit = [&](Index tile) -> Row {
    // Bright pixels are allowed more.
    const Row energy =
        survey.cloud.energy(tile, 0, dimensions) * float(1 / (survey.mean.squaredNorm() + 1e-20));
    return (scores.energy(tile, materials, dimensions) + scores.variance(tile)) / energy.max(1.f).min(4.f);
  };
  std::vector<double> misfits;
  for (Index tile = 0; tile < scores.tiles.count(); ++tile) {
    const Row values = misfit(tile);
    for (int p = 0; p < kTile; ++p) {
      if (scores.weight(tile)[p] > 0) misfits.push_back(values[p]);
    }
  }
  // Noise has a longer tail the fewer dimensions it is summed over.
  const double mostMisfit =
      (kTuning.outliers.leastMisfit + 60.0 / spareBands) * std::max(quantile(std::move(misfits), 0.5), 1.0);
  Vector inverseLimits = Vector::Constant(dimensions, 1 / mostMisfit);
  inverseLimits.head(materials).setConstant(2 / survey.pixels);

  Outliers outliers;
  Vector theirScatter = Vector::Zero(dimensions);
  for (Index tile = 0; tile < scores.tiles.count(); ++tile) {
    context.checkpoint();
    const Row oddity =
        scores.energy(tile, 0, materials) * float(inverseLimits[0]) + misfit(tile) * float(1 / mostMisfit);
    for (int p = 0; p < kTile; ++p) {
      if (oddity[p] <= 1 || scores.weight(tile)[p] == 0) continue;
      const Index pixel = tile * kTile + p;
      const Vector score = scores.at(pixel), direction = score.cwiseProduct(inverseLimits);
      if (hasEcho(
              grid, scores, pixel, direction,
              kTuning.outliers.leastEcho * (direction.dot(score) + scores.variance(tile)[p] / mostMisfit)))
        continue;
      outliers.pixels.push_back(pixel);
      theirScatter += score.cwiseAbs2();
    }
  }
  if (static_cast<double>(outliers.pixels.size()) > kTuning.outliers.mostShare * survey.pixels) return {};
  outliers.bendAxes = theirScatter.maxCoeff() > kTuning.outliers.bendingShare * survey.pixels;
  return outliers;
}

void removeFromMoments(Context& context, Scene& scene, const std::vector<Index>& pixels, double all,
                       Moments& moments) {
  const double kept = all - static_cast<double>(pixels.size());
  moments.covariance *= all / kept;
  Vector shift = Vector::Zero(scene.bands());
  for (std::size_t first = 0; first < pixels.size(); first += kGatherBatch) {
    const std::vector<Index> batch(pixels.data() + first,
                                   pixels.data() + std::min(first + kGatherBatch, pixels.size()));
    const Matrix deviations = (scene.spectraAt(context, batch).colwise() - moments.mean).transpose();
    moments.covariance -= blas::transposeTimes(deviations, deviations) / kept;
    shift -= deviations.colwise().sum().transpose() / kept;
  }
  moments.mean += shift;
  moments.covariance.noalias() -= shift * shift.transpose();
}

}  // namespace hyperunmix
