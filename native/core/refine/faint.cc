#include "refine/faint.h"

#include "base/quantile.h"
#include "extract/patches.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

std::vector<Index> worstPatch(Context& context, const Grid& grid, const Survey& survey, const Matrix& axes) {
  const int dimensions = survey.dimensions();
  Points misfits =
      transformed(context, survey.cloud, Matrix::Identity(dimensions, dimensions) - axes * axes.transpose());
  for (Index tile = 0; tile < misfits.tiles.count(); ++tile)
    misfits.variance(tile) += misfits.energy(tile, 0, dimensions);
  const float usual = float(misfits.mean([&](Index tile) { return misfits.variance(tile); }));
  const auto excess = [&](Index pixel) {
    return misfits.weightAt(pixel) * (misfits.tiles.at(dimensions, pixel) - usual);
  };
  return highestPatches(context, grid.width, grid.height, excess, 1).front();
}

// The pixels in use within `margin` of a patch.
std::vector<Index> around(const std::vector<Index>& patch, Index margin, const Grid& grid,
                          const Points& cloud) {
  const Index first = patch.front(), last = patch.back();
  std::vector<Index> pixels;
  for (Index y = first / grid.width - margin; y <= last / grid.width + margin; ++y) {
    for (Index x = first % grid.width - margin; x <= last % grid.width + margin; ++x) {
      const bool inside = x >= 0 && x < grid.width && y >= 0 && y < grid.height;
      if (inside && cloud.weightAt(y * grid.width + x) > 0) pixels.push_back(y * grid.width + x);
    }
  }
  return pixels;
}

// Without the spectra that lie far from the rest: noise lets a few pixels of the surroundings in.
Vector trimmedMean(const Matrix& spectra) {
  Vector mean = spectra.rowwise().mean();
  for (int round = 0; round < 3; ++round) {
    const Vector distances = (spectra.colwise() - mean).colwise().squaredNorm();
    const Vector kept = (distances.array() <= 2 * median(distances)).cast<double>();
    mean = spectra * kept / kept.sum();
  }
  return mean;
}

}  // namespace

std::optional<Vector> takeFaintMaterial(Context& context, Scene& scene, const Moments& moments,
                                        const LinearModel& others, Survey& survey) {
  const Matrix span = survey.basis * others.axes;
  const auto residualsOf = [&](const Matrix& spectra) -> Matrix {
    return spectra - span * (span.transpose() * spectra);
  };
  const std::vector<Index> patch = worstPatch(context, scene.grid(), survey, others.axes);
  const std::vector<Index> inner = around(patch, 0, scene.grid(), survey.cloud);
  if (inner.empty()) return {};
  const Matrix residuals = residualsOf(scene.spectraAt(context, inner));
  const Vector shared = residuals.rowwise().mean();
  const double byChance = residuals.squaredNorm() / static_cast<double>(inner.size() * inner.size());
  if (!(shared.squaredNorm() > kTuning.faint.leastAgreement * (byChance + survey.rounding()))) return {};

  const std::vector<Index> near = around(patch, kTuning.faint.reach, scene.grid(), survey.cloud);
  const Matrix spectra = scene.spectraAt(context, near);
  const Vector direction = shared.normalized(), heights = residualsOf(spectra).transpose() * direction;
  // It must hold about all the variance that there is along its residual, or it lies elsewhere too.
  const double noise = others.noiseVariance * (1 + 3 * std::sqrt(2 / survey.pixels));
  if (direction.dot(moments.covariance * direction) - noise >
      kTuning.faint.mostCopies * heights.squaredNorm() / survey.pixels)
    return {};

  const double half = heights.cwiseMax(0).squaredNorm() / heights.cwiseMax(0).sum() / 2;
  std::vector<Index> members;
  for (Index k = 0; k < heights.size(); ++k) {
    if (heights[k] < half) continue;
    members.push_back(k);
    survey.cloud.weight(near[k] / kTile)[near[k] % kTile] = 0;
  }
  return trimmedMean(spectra(Eigen::all, members));
}

}  // namespace hyperunmix
