#include "refine/regime.h"

namespace hyperunmix {
namespace {

constexpr double kMostMisfitRatio = 1.3;
// Noise that differs between bands exceeds the white bound, but its axes are alike and spatially white.
constexpr double kMostNoiseCoherence = 0.1;
constexpr double kMostNoiseDecay = 2.5;  // over four axes
// With fewer bands than this to spare, variances alone cannot tell noise from signal.
constexpr int kFewSpareBands = 8;
constexpr int kLeastPixelsAMaterial = 8;

constexpr double kTvWeight = 0.3;
constexpr double kSparsityWeight = 0.03;

// Means over the pixels, of each coordinate's squared deviation and its product with the next pixel's.
struct AxisStatistics {
  Vector variance;  // the last entry is the remainder's
  Vector covariance;

  double coherence(int first, int count, double noiseVariance) const {
    double sum = 0;
    for (int axis = first; axis < first + count; ++axis) {
      sum += std::clamp(covariance[axis] / std::max(variance[axis] - noiseVariance, 1e-30), -1.0, 1.0);
    }
    return count > 0 ? sum / count : 0;
  }
};

template <class T>
AxisStatistics measureAxes(Context& context, const Subspace<T>& subspace) {
  const Cloud<T>& cloud = subspace.cloud;
  const int rows = cloud.dimensions();
  Matrix squares(rows + 1, cloud.tiles.count()), products(rows, cloud.tiles.count());
  forEachTile(context, cloud.tiles.count(), [&](Index tile, int) {
    for (int row = 0; row < rows; ++row) {
      const TileRow<T> deviation = subspace.deviation(tile, row) * cloud.weight(tile);
      squares(row, tile) = deviation.square().sum();
      products(row, tile) = (deviation.head(kTile - 1) * deviation.tail(kTile - 1)).sum();
    }
    squares(rows, tile) = (cloud.variance(tile) * cloud.weight(tile)).sum();
  });
  const double pixels = cloud.totalWeight();
  return {squares.rowwise().sum() / pixels, products.rowwise().sum() / pixels};
}

// The largest eigenvalue that unit white noise gives: Marchenko and Pastur's edge, plus four of Tracy and
// Widom's scales.
double noiseEdge(double bands, double pixels) {
  const double sum = std::sqrt(bands) + std::sqrt(pixels);
  return sum * (sum + 4 * std::cbrt(1 / std::sqrt(bands) + 1 / std::sqrt(pixels))) / pixels;
}

// Brightness moves pixels towards the origin, so if it varies the leading axes reach the origin from the
// mean. They miss it anyway by their own error, which is σ²·B/(P·λ) squared radians an axis.
template <class T>
bool axesReachOrigin(const Subspace<T>& subspace, int count, double noiseVariance, double rounding) {
  const Vector& mean = subspace.mean;
  const double lever = 1 + (mean.head(count).array().square() / subspace.variances.head(count).array()).sum();
  const double error = noiseVariance * static_cast<double>(subspace.basis.rows()) / subspace.pixels * lever;
  return mean.tail(mean.size() - count).squaredNorm() < 2 * error + rounding;
}

}  // namespace

template <class T>
Evidence weighEvidence(Context& context, const Subspace<T>& subspace, int materials) {
  const int bands = static_cast<int>(subspace.basis.rows());
  const int explained = std::min(materials, bands - 1);
  const int spareBands = bands - explained;
  const double pixels = subspace.pixels;
  const AxisStatistics statistics = measureAxes(context, subspace);
  const Vector& centred = subspace.variances;
  const Vector uncentred = subspace.uncentredAxes().values;
  // With as many materials as bands, only a scene of fixed brightness leaves an axis over.
  const Vector& values = explained < materials ? centred : uncentred;
  const double rounding = 2 * std::numeric_limits<T>::epsilon() * uncentred.sum();

  Evidence evidence;
  const double unexplained = statistics.variance.tail(statistics.variance.size() - explained).sum();
  evidence.noiseVariance = unexplained / spareBands * pixels / std::max(pixels - explained - 1, 1.0);
  const double edge = noiseEdge(spareBands, pixels);
  double threshold = std::max(evidence.noiseVariance * edge, rounding);
  evidence.misfitVariance = std::max(values[explained], 0.0);
  evidence.misfitRatio = evidence.misfitVariance / threshold;
  evidence.misfitCoherence = statistics.coherence(explained, std::min(3, subspace.axes() - explained), 0);
  evidence.signalCoherence = std::max(0.0, statistics.coherence(0, materials - 1, evidence.noiseVariance));

  const bool spatiallyWhite = evidence.misfitCoherence < kMostNoiseCoherence;
  if (evidence.misfitVariance <= rounding) {
    evidence.linear = true;
  } else if (spareBands < kFewSpareBands) {
    evidence.linear = spatiallyWhite && values[explained - 1] > 10 * evidence.misfitVariance;
  } else if (evidence.misfitRatio < kMostMisfitRatio) {
    evidence.linear = true;
    threshold = std::max(threshold, evidence.misfitVariance);
  } else if (spatiallyWhite && evidence.misfitVariance < kMostNoiseDecay * values[explained + 4]) {
    evidence.linear = true;
    evidence.noiseVariance = std::sqrt(evidence.noiseVariance * evidence.misfitVariance / edge);
    threshold = 1.5 * evidence.misfitVariance;
  }
  evidence.linear &= pixels >= kLeastPixelsAMaterial * materials;

  evidence.centredRank = static_cast<int>((centred.head(materials).array() > threshold).count());
  evidence.rank = std::max(1, static_cast<int>((uncentred.head(materials).array() > threshold).count()));
  evidence.brightnessRatio = centred[materials - 1] / threshold;
  evidence.brightnessVaries = !evidence.linear || evidence.centredRank == materials ||
                              (evidence.centredRank > 0 && axesReachOrigin(subspace, evidence.centredRank,
                                                                           evidence.noiseVariance, rounding));
  return evidence;
}

Regime chooseRegime(const Evidence& evidence, int materials, const RefineOptions& options) {
  Regime regime;
  regime.brightness = options.brightness.value_or(evidence.brightnessVaries ? BrightnessModel::kFree
                                                                            : BrightnessModel::kFixed);
  regime.geometry = options.geometry.value_or(evidence.linear ? Geometry::kFacets : Geometry::kPurePixels);
  const int found = regime.brightness == BrightnessModel::kFree ? evidence.rank : evidence.centredRank + 1;
  regime.materials = regime.geometry == Geometry::kFacets ? std::min(found, materials) : materials;
  regime.tvWeight = options.tvWeight.value_or(kTvWeight * evidence.signalCoherence);
  regime.sparsityWeight =
      options.sparsityWeight.value_or(regime.geometry == Geometry::kPurePixels ? kSparsityWeight : 0);
  return regime;
}

template Evidence weighEvidence(Context&, const Subspace<float>&, int);
template Evidence weighEvidence(Context&, const Subspace<double>&, int);

}  // namespace hyperunmix
