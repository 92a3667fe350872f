#include "refine/evidence.h"

namespace hyperunmix {
namespace {

constexpr double kMostWhiteRatio = 1.3;
constexpr double kMostNoiseCoherence = 0.1;
constexpr double kMostNoiseDecay = 2.5;  // over four axes
// From one axis to the next, the variance of a real scene falls by less than this, once past the second.
constexpr double kClearGap = 12;
constexpr int kMostUnaskedMaterials = 2;
constexpr double kLeastUnaskedGap = 2.5;
constexpr double kClearMargin = 3;
// With fewer bands than this to spare, variances alone cannot tell noise from signal.
constexpr int kFewSpareBands = 8;
constexpr int kLeastPixelsAMaterial = 8;

// Means over the pixels, of each coordinate's squared deviation and its product with the next pixel's, where
// that is in use.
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
  Vector pairs(cloud.tiles.count());
  forEachTile(context, cloud.tiles.count(), [&](Index tile, int) {
    for (int row = 0; row < rows; ++row) {
      const TileRow<T> deviation = subspace.deviation(tile, row) * cloud.weight(tile);
      squares(row, tile) = deviation.square().sum();
      products(row, tile) = (deviation.head(kTile - 1) * deviation.tail(kTile - 1)).sum();
    }
    squares(rows, tile) = (cloud.variance(tile) * cloud.weight(tile)).sum();
    pairs[tile] = (cloud.weight(tile).head(kTile - 1) * cloud.weight(tile).tail(kTile - 1)).sum();
  });
  return {squares.rowwise().sum() / cloud.totalWeight(),
          products.rowwise().sum() / std::max(pairs.sum(), 1.0)};
}

// The largest eigenvalue that unit white noise gives: Marchenko and Pastur's edge, plus four of Tracy and
// Widom's scales.
double noiseEdge(double bands, double pixels) {
  const double sum = std::sqrt(bands) + std::sqrt(pixels);
  return sum * (sum + 4 * std::cbrt(1 / std::sqrt(bands) + 1 / std::sqrt(pixels))) / pixels;
}

template <class T>
class Examiner {
 public:
  Examiner(Context& context, const Subspace<T>& subspace, int materials)
      : subspace_(subspace),
        materials_(materials),
        bands_(static_cast<int>(subspace.basis.rows())),
        explained_(std::min(materials, bands_ - 1)),
        statistics_(measureAxes(context, subspace)),
        uncentred_(subspace.uncentredAxes().values.cwiseMax(0)),
        // With as many materials as bands, only a scene of fixed brightness leaves an axis over.
        values_(explained_ < materials ? subspace.variances : uncentred_),
        rounding_(2 * std::numeric_limits<T>::epsilon() * uncentred_.sum()) {}

  Evidence run() const {
    Evidence evidence;
    evidence.misfitRatio = values_[explained_] / whiteBound(explained_);
    evidence.misfitCoherence =
        statistics_.coherence(explained_, std::min(3, subspace_.axes() - explained_), 0);
    const int unasked = unaskedMaterials();
    const int explained = explained_ + unasked, count = materials_ + unasked;
    evidence.misfitVariance = values_[explained];
    evidence.leftover = unasked > 0 ? Leftover::kWhiteNoise : classify(evidence);
    evidence.noiseVariance = noiseVariance(evidence.leftover, explained);
    evidence.signalCoherence =
        std::max(0.0, statistics_.coherence(0, materials_ - 1, evidence.noiseVariance));

    const double margin =
        evidence.leftover == Leftover::kWhiteNoise || evidence.leftover == Leftover::kVariety ? 1 : 1.5;
    const double threshold = std::max(whiteBound(explained), margin * evidence.misfitVariance);
    const auto standingOut = [&](const Vector& values) {
      return static_cast<int>((values.head(count).array() > threshold).count());
    };
    const int centredRank = standingOut(subspace_.variances);
    evidence.freeRank = std::max(1, standingOut(uncentred_));
    evidence.fixedRank = std::min(centredRank + 1, count);
    evidence.brightnessRatio = subspace_.variances[count - 1] / threshold;
    evidence.brightnessVaries = evidence.leftover == Leftover::kVariety || centredRank == count ||
                                (centredRank > 0 && axesReachOrigin(centredRank, evidence.noiseVariance));
    evidence.weakestIsClear =
        centredRank == 0 || subspace_.variances[centredRank - 1] > kClearMargin * threshold;
    return evidence;
  }

 private:
  double meanVarianceAfter(int axes) const {
    const double sum = statistics_.variance.tail(statistics_.variance.size() - axes).sum();
    return sum / (bands_ - axes) * subspace_.pixels / std::max(subspace_.pixels - axes - 1, 1.0);
  }

  // The most variance that an axis after these would have, if nothing but white noise were left.
  double whiteBound(int axes) const {
    return std::max(meanVarianceAfter(axes) * noiseEdge(bands_ - axes, subspace_.pixels), rounding_);
  }

  bool isWhiteAfter(int axes) const { return values_[axes] < kMostWhiteRatio * whiteBound(axes); }
  bool hasGapAfter(int axes) const { return values_[axes - 1] > kClearGap * values_[axes]; }
  bool hasEnoughPixels() const { return subspace_.pixels >= kLeastPixelsAMaterial * materials_; }

  // A few more strong axes and then only noise are the sign of a count that is too low.
  int unaskedMaterials() const {
    if (isWhiteAfter(explained_) || !hasEnoughPixels()) return 0;
    for (int more = 1; more <= kMostUnaskedMaterials && bands_ - explained_ - more >= kFewSpareBands;
         ++more) {
      const int axes = explained_ + more;
      const bool incoherent = statistics_.coherence(axes, 2, 0) < kMostNoiseCoherence / 2;
      if (incoherent && isWhiteAfter(axes) && values_[axes - 1] > kLeastUnaskedGap * values_[axes])
        return more;
    }
    return 0;
  }

  Leftover classify(const Evidence& evidence) const {
    if (!hasEnoughPixels()) return Leftover::kVariety;
    if (evidence.misfitVariance <= rounding_) return Leftover::kWhiteNoise;
    const bool incoherent = evidence.misfitCoherence < kMostNoiseCoherence;
    const int spareBands = bands_ - explained_;
    if (spareBands < kFewSpareBands) {
      const bool flat = spareBands >= 3 ? isWhiteAfter(explained_) : hasGapAfter(explained_);
      return incoherent && flat ? Leftover::kWhiteNoise : Leftover::kVariety;
    }
    if (isWhiteAfter(explained_)) return Leftover::kWhiteNoise;
    if (incoherent && evidence.misfitVariance < kMostNoiseDecay * values_[explained_ + 4])
      return Leftover::kColouredNoise;
    if (materials_ > 2 && hasGapAfter(explained_))
      return incoherent ? Leftover::kColouredNoise : Leftover::kSlightVariety;
    return Leftover::kVariety;
  }

  double noiseVariance(Leftover leftover, int explained) const {
    const double mean = meanVarianceAfter(explained);
    if (leftover == Leftover::kWhiteNoise) return mean;
    if (leftover != Leftover::kColouredNoise)
      return meanVarianceAfter(std::max(explained, std::min(subspace_.axes(), bands_ / 2)));
    // What counts is the noise along the materials' axes. It is no more than what neighbours do not share.
    const double unshared =
        (statistics_.variance.head(explained - 1) - statistics_.covariance.head(explained - 1)).minCoeff();
    return std::max(mean, std::min(unshared, values_[explained]));
  }

  // Brightness moves pixels towards the origin, so if it varies the leading axes reach the origin from the
  // mean. They miss it anyway by their own error, which the spiked covariance model gives.
  bool axesReachOrigin(int axes, double noiseVariance) const {
    const Vector& mean = subspace_.mean;
    const double aspect = bands_ / subspace_.pixels;
    double error = noiseVariance * aspect;
    for (int axis = 0; axis < axes; ++axis) {
      const double excess = subspace_.variances[axis] / (noiseVariance + 1e-30) - 1 - aspect;
      const double spike = (excess + std::sqrt(std::max(excess * excess - 4 * aspect, 0.0))) / 2;
      error += mean[axis] * mean[axis] * aspect * (1 + spike) / std::max(spike * spike - aspect, aspect);
    }
    const double margin = 1 + 3 * std::sqrt(2.0 / bands_);
    return mean.tail(mean.size() - axes).squaredNorm() < margin * error + rounding_;
  }

  const Subspace<T>& subspace_;
  const int materials_;
  const int bands_;
  const int explained_;
  const AxisStatistics statistics_;
  const Vector uncentred_;
  const Vector& values_;
  const double rounding_;
};

}  // namespace

template <class T>
Evidence weighEvidence(Context& context, const Subspace<T>& subspace, int materials) {
  return Examiner<T>(context, subspace, materials).run();
}

template Evidence weighEvidence(Context&, const Subspace<float>&, int);
template Evidence weighEvidence(Context&, const Subspace<double>&, int);

}  // namespace hyperunmix
