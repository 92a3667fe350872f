#include "refine/linear_model.h"

#include "refine/tuning.h"
#include "refine/variety.h"

namespace hyperunmix {
namespace {

// The variances along the principal axes that are square to the mean, where brightness cannot reach.
// M materials fill M − 1 of them.
class Scree {
 public:
  Scree(const Survey& survey, const Matrix& covariance)
      : survey_(survey), values_(Vector::Zero(survey.dimensions() + 3)) {
    const Index size = survey.dimensions() - 1;
    values_.head(size) = symmetricEigenpairs(covariance.bottomRightCorner(size, size)).values.cwiseMax(0);
  }

  double explainedBy(int materials) const { return values_.head(materials - 1).sum(); }
  double strongestAfter(int materials) const { return std::max(values_[materials - 1], survey_.rounding()); }

  double meanAfter(int materials) const {
    const double sum = values_.tail(values_.size() - materials + 1).sum() + survey_.remainder;
    double mean = sum / spareBands(materials);
    // With few bands the mean is mostly the strongest axis itself, but the median is still the noise.
    if (survey_.dimensions() == survey_.bands() && survey_.bands() > materials)
      mean =
          std::min(mean, kTuning.linear.margin * values_[materials - 1 + (survey_.bands() - materials) / 2]);
    return mean * survey_.pixels / std::max(survey_.pixels - materials, 1.0);
  }

  // The most that white noise would give: Marchenko and Pastur's edge, plus four of Tracy and Widom's scales.
  double whiteBound(int materials) const {
    const double bands = std::sqrt(spareBands(materials)), pixels = std::sqrt(survey_.pixels);
    const double edge =
        (bands + pixels) * (bands + pixels + 4 * std::cbrt(1 / bands + 1 / pixels)) / survey_.pixels;
    return std::max(meanAfter(materials) * edge, survey_.rounding());
  }

  bool isWhiteAfter(int materials) const {
    return strongestAfter(materials) < kTuning.linear.margin * whiteBound(materials);
  }

  // More than were asked for if strong axes follow, then a drop, and then a level floor.
  int materialsShown(int asked) const {
    for (int count = asked + 1;
         count + 3 < std::min(asked + kTuning.survey.spareAxes, survey_.dimensions() - 3); ++count) {
      const double floor = strongestAfter(count);
      const bool clean = count <= asked + 2 && floor <= whiteBound(count);
      if (strongestAfter(count - 1) >
              (clean ? kTuning.linear.leastCleanGap : kTuning.linear.leastGap) * floor &&
          floor < kTuning.linear.margin * strongestAfter(count + 3))
        return count;
    }
    return asked;
  }

 private:
  double spareBands(int materials) const { return std::max(survey_.bands() - materials, 1); }

  const Survey& survey_;
  Vector values_;
};

// Along each of the axes, the mean product of a pixel's deviation and the next one's.
Vector neighbourCovariances(Context& context, const Survey& survey, const Matrix& axes) {
  const Points scores = transformed(context, survey.cloud, axes.transpose(), -axes.transpose() * survey.mean);
  const auto sumOverPairs = [&](const auto& value) {
    double sum = 0;
    for (Index tile = 0; tile < scores.tiles.count(); ++tile) {
      const Row weighted = value(tile) * scores.weight(tile);
      sum += (weighted.head(kTile - 1) * weighted.tail(kTile - 1)).sum();
    }
    return sum;
  };
  Vector sums(axes.cols());
  for (int axis = 0; axis < axes.cols(); ++axis)
    sums[axis] = sumOverPairs([&](Index tile) { return rowOf(scores.tiles[tile], axis); });
  return sums / std::max(sumOverPairs([](Index) { return 1.f; }), 1.0);
}

double meanCorrelation(const Vector& covariances, const Vector& variances) {
  return covariances.size() == 0 ? 0
                                 : (covariances.array() / variances.array().max(1e-30)).min(1).max(-1).mean();
}

// Brightness is what varies in the best linear guess u·x of the constant 1, less that guess's noise.
double brightnessSpread(const Eigenpairs& axes, const Vector& mean, int materials, double noiseVariance) {
  Eigen::ArrayXd variances = axes.values.array().max(noiseVariance);
  variances.tail(variances.size() - materials).setConstant(noiseVariance);
  const Eigen::ArrayXd along = (axes.vectors.transpose() * mean).array(), guess = along / variances;
  return std::sqrt((guess.square() * (variances - noiseVariance)).sum()) / ((guess * along).sum() + 1e-30);
}

}  // namespace

LinearModel fitLinearModel(Context& context, const Survey& survey, int asked,
                           std::optional<BrightnessModel> brightness) {
  LinearModel model;
  const int size = survey.dimensions();
  const Scree plain(survey, survey.covariance);
  int count = plain.materialsShown(asked);
  const bool measurable =
      survey.bands() - asked >= kTuning.linear.leastSpareBands && survey.pixels >= 8 * asked;
  model.leavesOnlyNoise = count > asked || (measurable && plain.isWhiteAfter(asked));

  model.gains = Vector::Ones(size);
  if (!model.leavesOnlyNoise) {
    const Vector gains = fitVarietyGains(survey, asked);
    model.gains.head(gains.size()) = gains;
    model.varietyGains.assign(gains.begin(), gains.end());
  }
  const Matrix covariance = model.gains.asDiagonal() * survey.covariance * model.gains.asDiagonal();
  const Vector mean = model.gains.cwiseProduct(survey.mean);
  const Scree scree(survey, covariance);
  const Eigenpairs centred = symmetricEigenpairs(covariance);
  const bool white = scree.isWhiteAfter(count);
  model.misfitVariance = scree.strongestAfter(count);
  model.misfitDecay = model.misfitVariance / std::max(scree.meanAfter(count), survey.rounding());
  model.noiseVariance =
      scree.meanAfter(white ? count : std::max(count, std::min(count + 6, survey.bands() / 2)));
  const double threshold = model.misfitVariance <= scree.whiteBound(count)
                               ? scree.whiteBound(count)
                               : kTuning.linear.margin * model.misfitVariance;

  // M materials need M − 1 centred axes, and brightness needs one more. If brightness is among those that
  // stand out, they explain no more than as many axes that include the mean's own direction.
  const int rank = static_cast<int>((centred.values.head(count).array() > threshold).count());
  if (rank < count) {
    const double bands = survey.bands(),
                 chance = threshold * (bands + 3 * std::sqrt(2 * bands)) / survey.pixels;
    const bool shaded =
        rank > 0 && centred.values.head(rank).sum() - covariance(0, 0) - scree.explainedBy(rank) <
                        chance + survey.rounding();
    count = brightness != BrightnessModel::kFixed && shaded ? rank : rank + 1;
  }
  model.materials = count;
  model.mayHideMore = rank > 0 && centred.values[rank - 1] < 3 * threshold;

  // Variety changes each material's own brightness too, which is no sign of shade.
  const double unshaded = threshold * std::min(1 / model.gains[0], 2.0);
  if (brightness != BrightnessModel::kFixed && centred.values[count - 1] > unshaded)
    model.brightnessSpread = brightnessSpread(centred, mean, count, unshaded);
  Matrix directions(size, count + size);
  const Vector shade = model.brightnessSpread * mean;
  directions << symmetricEigenpairs(covariance - shade * shade.transpose()).vectors.leftCols(count - 1), mean,
      Matrix::Identity(size, size);
  model.axes = orthonormalBasis(directions, 1e-12, count - 1).leftCols(count);
  model.planeDistance = model.axes.col(count - 1).dot(mean);
  if (brightness == BrightnessModel::kFree && model.brightnessSpread == 0)
    model.brightnessSpread = kTuning.linear.unseenShade;

  const int signal = std::max(count - 1, 1), spare = std::min(3, size - count);
  const Vector shared = neighbourCovariances(
      context, survey, model.gains.asDiagonal() * centred.vectors.leftCols(count + spare));
  const double unshared = (centred.values.head(signal) - shared.head(signal)).minCoeff();
  model.unsharedVariance =
      white ? model.noiseVariance : std::max(model.noiseVariance, std::min(unshared, model.misfitVariance));
  model.evidence = {plain.strongestAfter(asked) / plain.whiteBound(asked),
                    meanCorrelation(shared.tail(spare), centred.values.segment(count, spare)),
                    std::max(0.0, meanCorrelation(shared.head(signal), centred.values.head(signal).array() -
                                                                           model.unsharedVariance)),
                    std::max(0.0, centred.values[count - 1]) / threshold};
  return model;
}

}  // namespace hyperunmix
