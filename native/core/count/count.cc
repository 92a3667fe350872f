#include "count/count.h"

#include "base/quantile.h"
#include "count/dense.h"
#include "scene/moments.h"

namespace hyperunmix {
namespace {

// As a share of the scene's energy: what rounding leaves in the correlation of a scene with no noise.
constexpr double kRounding = 1e-14;
// With fewer pixels a band than this, the other bands predict its noise too.
constexpr double kLeastPixelsPerBand = 1.25;
// As a share of the median band's.
constexpr double kCopiedBandNoise = 1e-3;
constexpr Index kMostSignalComponents = 30;

// HySime (Bioucas-Dias and Nascimento 2008). A band's noise is what a regression on the others leaves: with R
// the correlation and D = 1/diag(R⁻¹), that is D·R⁻¹·x, of variance D.
class Hysime {
 public:
  Hysime(Context& context, const Matrix& correlation, double ridge)
      : context_(context),
        correlation_(correlation),
        inverse_(symmetricInverse(context, correlation, ridge)),
        noise_(inverse_.diagonal().cwiseInverse()) {}

  const Vector& noiseVariances() const { return noise_; }

  // The signal's axes along which the data has more than twice the noise's power.
  Index count() const {
    const Index bands = noise_.size();
    const Matrix signal = fromColumns(context_, bands, bands, [&](Index j) -> Vector {
      return correlation_.col(j) +
             noise_[j] * (noise_.cwiseProduct(inverse_.col(j)) - 2 * Vector::Unit(bands, j));
    });
    const Matrix axes = dominantEigenpairs(context_, signal).vectors;
    const Vector powers = axes.cwiseProduct(symmetricTimes(context_, correlation_, axes)).colwise().sum();
    const Vector noise = noise_.array() + 1e-5 * signal.diagonal().mean();
    return (powers.array() > 2 * (axes.cwiseAbs2().transpose() * noise).array()).count();
  }

 private:
  Context& context_;
  const Matrix& correlation_;
  Matrix inverse_;
  Vector noise_;
};

Matrix correlationOf(Context& context, Scene& scene) {
  Moments moments = measureMoments<double>(context, scene);
  context.forEach(scene.bands(),
                  [&](Index j, int) { moments.covariance.col(j) += moments.mean[j] * moments.mean; });
  return std::move(moments.covariance);
}

// Takes the later components for white noise, allowing for the part of it that the first ones absorb.
double noiseBeyondSignal(const Components& components, Index pixels) {
  const Index signal = std::clamp<Index>(std::min(pixels, components.bands) / 2, 0, kMostSignalComponents);
  return components.misfit(signal) * pixels /
         (static_cast<double>(pixels - signal) * (components.bands - signal));
}

// Noisy bands are scaled down to the median, but quiet ones are not scaled up. A band that the others predict
// exactly was copied or interpolated from them: its noise would pass for signal, so it is left out.
Vector prominenceOf(Context& context, const Matrix& correlation, const Vector& noise, Index pixels) {
  const Index bands = noise.size();
  const double median = quantile({noise.begin(), noise.end()}, 0.5);
  const Vector weights =
      (noise.array() < kCopiedBandNoise * median).select(0, noise.array().max(median).rsqrt());
  const Matrix levelled = fromColumns(context, bands, bands, [&](Index j) -> Vector {
    return weights[j] * weights.cwiseProduct(correlation.col(j));
  });
  // The upper edge of the Marchenko-Pastur law.
  const double edge = std::pow(1 + std::sqrt(static_cast<double>(bands) / pixels), 2);
  return dominantEigenpairs(context, levelled).values / edge;
}

}  // namespace

CountEstimate estimateCount(Context& context, Scene& scene) {
  context.beginStage("survey", 0.6);
  const Matrix correlation = correlationOf(context, scene);
  const Index pixels = scene.counts().used;
  const Index bands = scene.bands();

  context.beginStage("subspace", 0.7);
  CountEstimate estimate;
  Components& components = estimate.components;
  components.bands = bands;
  components.total = correlation.trace();
  components.energies = dominantEigenpairs(context, correlation).values;

  context.beginStage("noise", 0.9);
  const double ridge = kRounding * components.total;
  if (bands > 1 && pixels >= kLeastPixelsPerBand * bands) {
    const Hysime hysime(context, correlation, ridge);
    estimate.hysime = hysime.count();
    // The regression fits away a share of the noise, as many pixels' worth as it has coefficients.
    estimate.noiseVariances = hysime.noiseVariances() * pixels / static_cast<double>(pixels - bands + 1);
  } else {
    estimate.noiseVariances.setConstant(bands,
                                        ridge + (bands > 1 ? noiseBeyondSignal(components, pixels) : 0));
  }
  components.noise = estimate.noiseVariances.mean();

  context.beginStage("count", 1);
  components.prominence = prominenceOf(context, correlation, estimate.noiseVariances, pixels);
  return estimate;
}

}  // namespace hyperunmix
