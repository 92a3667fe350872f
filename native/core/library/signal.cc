#include "library/signal.h"

#include "count/dense.h"
#include "library/points.h"
#include "linalg/blas.h"
#include "scene/moments.h"
#include "scene/reduced.h"

namespace hyperunmix {
namespace {

// Of a band's mean square. Less than this is rounding.
constexpr double kLeastNoise = 1e-10;
// Over the largest variance that noise is expected to give (Marchenko and Pastur 1967).
constexpr double kNoiseMargin = 1.03;
constexpr double kChanceMargin = 3;
// Fewer pixels than this do not show where the signal ends and the noise begins.
constexpr double kLeastPixels = 100;

}  // namespace

bool Signal::hasBrightnessAxis() const {
  const Vector variances = axes.colwise().squaredNorm();
  const Vector deviations = (axes.transpose() * mean).cwiseQuotient(variances);
  // Noise tilts each axis a little, and the mean is many deviations out along them.
  const double leverage = 1 + (deviations.array().square() * (1 + noise / variances.array())).sum();
  const double byChance = leverage * noise * static_cast<double>(mean.size()) / pixels;
  return (mean - axes * deviations).squaredNorm() < kChanceMargin * byChance;
}

Signal measureSignal(Context& context, Scene& scene) {
  const Moments moments = measureMoments<double>(context, scene);
  const Eigenpairs principal = dominantEigenpairs(context, moments.covariance);
  const double bands = scene.bands(), pixels = static_cast<double>(scene.counts().used);
  const bool measuresNoise = pixels >= kLeastPixels;
  const double edge = kNoiseMargin * std::pow(1 + std::sqrt(bands / pixels), 2);

  double rest = moments.covariance.trace();
  const double least = kLeastNoise * (rest + moments.mean.squaredNorm()) / bands;
  Index count = 0;
  const auto noise = [&] {
    return measuresNoise ? std::max(least, rest / (bands - static_cast<double>(count))) : least;
  };
  while (count < std::min<Index>(principal.values.size(), scene.bands() - 1) &&
         principal.values[count] > edge * noise()) {
    rest -= principal.values[count++];
  }

  Signal signal;
  signal.mean = moments.mean;
  signal.noise = noise();
  signal.pixels = pixels;
  const Vector deviations = (principal.values.head(count).array() - signal.noise).sqrt();
  signal.axes = principal.vectors.leftCols(count) * deviations.asDiagonal();
  Matrix directions(scene.bands(), count + 1);
  directions << principal.vectors.leftCols(count), signal.mean;
  signal.basis = orthonormalBasis(directions, 1e-12, count);
  signal.points = blas::transposeTimes(signal.basis, scene.spreadSpectra(context, kMostPoints));
  signal.noisyDimensions = measuresNoise ? static_cast<double>(signal.basis.cols()) : bands;
  return signal;
}

double measureCoherence(Context& context, Scene& scene, const Signal& signal) {
  const int count = static_cast<int>(signal.axes.cols());
  if (count == 0) return 0;
  const ReducedScene<float> reduced = reduceScene<float>(context, scene, signal.basis.leftCols(count));
  const Vector centre = reduced.basis.transpose() * signal.mean;
  Vector coherence(count);
  context.forEach(count, [&](Index axis, int) {
    const auto deviation = [&](Index pixel) {
      return reduced.tiles.at(static_cast<int>(axis), pixel) - centre[axis];
    };
    double sum = 0, pairs = 0;
    for (Index first = 0; first < scene.pixels(); first += scene.shape().width) {
      for (Index pixel = first + 1; pixel < first + scene.shape().width; ++pixel) {
        if (!scene.isUsed(pixel) || !scene.isUsed(pixel - 1)) continue;
        sum += deviation(pixel) * deviation(pixel - 1);
        ++pairs;
      }
    }
    coherence[axis] =
        std::clamp(sum / (std::max(pairs, 1.0) * signal.axes.col(axis).squaredNorm()), -1.0, 1.0);
  });
  return std::max(0.0, coherence.mean());
}

}  // namespace hyperunmix
