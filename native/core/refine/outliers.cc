#include "refine/outliers.h"

#include "base/quantile.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr double kLeastMisfit = 4;       // times the median
constexpr double kLeastLeverage = 0.5;   // the share of an axis's variance that is one pixel's
constexpr double kLeastEcho = 0.25;      // the share of a pixel's oddity that a neighbour must show too
constexpr double kMostOutliers = 0.1;    // beyond this share they are the scene
constexpr double kHarmlessMisfit = 0.1;  // as a share of the whole scene's
constexpr Index kMedianSample = 1024;
constexpr Index kGatherBatch = 512;

// An outlier with a smooth spectrum stands out along the spare axes; a rough one in the whole misfit.
enum Measure { kMisfit, kSpareMisfit, kEnergy, kLeverage, kMeasures };

template <class T>
Tiles<T> measurePixels(Context& context, const Subspace<T>& subspace, int materials) {
  const Cloud<T>& cloud = subspace.cloud;
  const double leastVariance = 1e-6 * subspace.variances[0] + 1e-30;
  Tiles<T> measures(kMeasures, cloud.tiles.count());
  forEachTile(context, cloud.tiles.count(), [&](Index tile, int) {
    const TileRow<T> misfit = subspace.energyFrom(materials, tile) * cloud.weight(tile);
    rowOf(measures[tile], kMisfit) = misfit;
    rowOf(measures[tile], kSpareMisfit) = misfit - cloud.variance(tile) * cloud.weight(tile);
    rowOf(measures[tile], kEnergy) = cloud.energy(tile, 0, cloud.dimensions()) + T(1e-20);
    auto leverage = rowOf(measures[tile], kLeverage);
    leverage.setZero();
    for (int axis = 0; axis < subspace.axes(); ++axis) {
      const double scatter = (subspace.variances[axis] + leastVariance) * subspace.pixels;
      leverage = leverage.max(subspace.deviation(tile, axis).square() * cloud.weight(tile) * T(1 / scatter));
    }
  });
  return measures;
}

// Bright pixels misfit more in absolute terms and dark ones in relative terms, so an outlier must do both.
template <class T>
class Limit {
 public:
  Limit(const Tiles<T>& measures, Measure measure, const Subspace<T>& subspace, Index dimensions)
      : measures_(measures), measure_(measure) {
    const Index step = 1 + static_cast<Index>(subspace.pixels) / kMedianSample;
    std::vector<double> absolute, relative;
    for (Index pixel = 0, skip = 0; pixel < subspace.cloud.size(); ++pixel) {
      if (subspace.cloud.weightAt(pixel) == 0 || skip-- > 0) continue;
      skip = step - 1;
      absolute.push_back(measures.at(measure, pixel));
      relative.push_back(absolute.back() / measures.at(kEnergy, pixel));
    }
    // Noise has a longer tail the fewer dimensions it is summed over.
    const double factor = kLeastMisfit + 60 / static_cast<double>(dimensions);
    absolute_ = factor * quantile(std::move(absolute), 0.5);
    relative_ = factor * quantile(std::move(relative), 0.5);
  }

  bool isExceededBy(Index pixel) const {
    const double value = measures_.at(measure_, pixel);
    return value > absolute_ && value > relative_ * measures_.at(kEnergy, pixel);
  }

 private:
  const Tiles<T>& measures_;
  Measure measure_;
  double absolute_;
  double relative_;
};

// Whether one of the eight neighbours deviates from the mean by at least `least` along `direction`.
template <class T>
bool hasEcho(const Grid& grid, const Subspace<T>& subspace, Index pixel, const Vector& direction,
             double least) {
  const Index x = pixel % grid.width, y = pixel / grid.width;
  for (Index row = std::max<Index>(y - 1, 0); row < std::min(y + 2, grid.height); ++row) {
    for (Index column = std::max<Index>(x - 1, 0); column < std::min(x + 2, grid.width); ++column) {
      const Index other = row * grid.width + column;
      if (other == pixel || subspace.cloud.weightAt(other) == 0) continue;
      if (direction.dot(subspace.cloud.at(other) - subspace.mean) >= least) return true;
    }
  }
  return false;
}

}  // namespace

template <class T>
Outliers findOutliers(Context& context, const Grid& grid, const Subspace<T>& subspace, int materials) {
  const Cloud<T>& cloud = subspace.cloud;
  const Index spareBands = subspace.basis.rows() - materials;
  // In a handful of pixels, each has an axis to itself.
  if (spareBands < 1 || subspace.pixels < 16 * subspace.axes()) return {};
  const Tiles<T> measures = measurePixels(context, subspace, materials);
  const Limit<T> misfitLimit(measures, kMisfit, subspace, spareBands);
  const Limit<T> spareLimit(measures, kSpareMisfit, subspace, subspace.axes() - materials);

  Outliers outliers;
  double totalMisfit = 0, theirMisfit = 0;
  for (Index pixel = 0; pixel < cloud.size(); ++pixel) {
    if (pixel % (64 * kTile) == 0) context.checkpoint();
    const double misfit = measures.at(kMisfit, pixel);
    totalMisfit += misfit;
    const bool ownsAxis = measures.at(kLeverage, pixel) > kLeastLeverage;
    if (!ownsAxis && !misfitLimit.isExceededBy(pixel) && !spareLimit.isExceededBy(pixel)) continue;

    const Vector deviation = cloud.at(pixel) - subspace.mean;
    Vector direction = Vector::Zero(deviation.size());
    if (ownsAxis) {
      const int axes = subspace.axes();
      direction.head(axes) = deviation.head(axes).array() / (subspace.variances.array() + 1e-30);
    } else {
      direction.tail(deviation.size() - materials) = deviation.tail(deviation.size() - materials);
    }
    const double unseen =
        !ownsAxis && misfitLimit.isExceededBy(pixel) ? cloud.variance(pixel / kTile)[pixel % kTile] : 0;
    if (hasEcho(grid, subspace, pixel, direction, kLeastEcho * (direction.dot(deviation) + unseen))) continue;
    outliers.pixels.push_back(pixel);
    outliers.bendAxes |= ownsAxis;
    theirMisfit += misfit;
  }
  if (static_cast<double>(outliers.pixels.size()) > kMostOutliers * subspace.pixels) return {};
  outliers.bendAxes |= theirMisfit > kHarmlessMisfit * totalMisfit;
  return outliers;
}

Moments momentsWithout(Context& context, Scene& scene, const Moments& moments,
                       const std::vector<Index>& pixels) {
  const double all = static_cast<double>(scene.counts().used);
  const Index count = static_cast<Index>(pixels.size());
  Matrix scatter = moments.covariance * all;
  Vector shift = Vector::Zero(scene.bands());
  for (Index first = 0; first < count; first += kGatherBatch) {
    const std::vector<Index> batch(pixels.begin() + first,
                                   pixels.begin() + std::min(first + kGatherBatch, count));
    const Matrix deviations = (scene.spectraAt(context, batch).colwise() - moments.mean).transpose();
    scatter -= blas::transposeTimes(deviations, deviations);
    shift -= deviations.colwise().sum().transpose();
  }
  const double kept = all - static_cast<double>(count);
  shift /= kept;
  return {moments.mean + shift, scatter / kept - shift * shift.transpose()};
}

template Outliers findOutliers(Context&, const Grid&, const Subspace<float>&, int);
template Outliers findOutliers(Context&, const Grid&, const Subspace<double>&, int);

}  // namespace hyperunmix
