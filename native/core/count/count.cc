#include "count/count.h"

#include "count/dense.h"
#include "count/evidence.h"
#include "count/hysime.h"
#include "scene/moments.h"

namespace hyperunmix {
namespace {

constexpr Index kMostSignalComponents = 30;
constexpr double kLeastRegressedNoise = 0.01;

// A scene's uncentred principal components.
struct Components {
  Vector energies;  // the leading ones, at least
  double total;     // the energy of all

  // The energy that the first `count` leave unexplained.
  double misfit(Index count) const {
    return std::max(0.0, total - energies.head(std::min(count, energies.size())).sum());
  }
};

Matrix correlationOf(Context& context, Scene& scene) {
  Moments moments = measureMoments<double>(context, scene);
  context.forEach(scene.bands(),
                  [&](Index j, int) { moments.covariance.col(j) += moments.mean[j] * moments.mean; });
  return std::move(moments.covariance);
}

// Takes the later components for white noise, allowing for the part of it that the first ones absorb.
double noiseBeyondSignal(const Components& components, Index bands, Index pixels) {
  const double rounding = kCorrelationRounding * components.total;
  if (bands == 1) return rounding;
  const Index signal = std::min(std::min(pixels, bands) / 2, kMostSignalComponents);
  return rounding +
         components.misfit(signal) * pixels / (static_cast<double>(pixels - signal) * (bands - signal));
}

}  // namespace

CountEstimate estimateCount(Context& context, Scene& scene, Index mostEndmembers) {
  context.beginStage("survey", 0.4);
  const Matrix correlation = correlationOf(context, scene);
  const Index pixels = scene.counts().used;
  const Index bands = scene.bands();
  const Index most = std::min({mostEndmembers, bands, pixels});

  context.beginStage("subspace", 0.5);
  CountEstimate estimate;
  const Components components{dominantEigenpairs(context, correlation).values, correlation.trace()};
  estimate.residuals =
      Vector::NullaryExpr(most + 2, [&](Index count) { return std::sqrt(components.misfit(count) / bands); });

  context.beginStage("noise", 0.6);
  const double beyondSignal = noiseBeyondSignal(components, bands, pixels);
  estimate.noiseVariances.setConstant(bands, beyondSignal);
  if (Hysime::applies(bands, pixels)) {
    const Hysime hysime(context, correlation, pixels);
    estimate.hysime = hysime.count();
    // Where the bands obey an equation, as after SNV or the removal of a baseline, they predict each other's
    // noise.
    const Vector regressed = hysime.noiseVariances();
    if (regressed.mean() > kLeastRegressedNoise * beyondSignal) estimate.noiseVariances = regressed;
  }

  context.beginStage("count", 1);
  const CountEvidence evidence = gatherEvidence(context, scene, correlation, estimate.noiseVariances, most);
  estimate.knee = findKnee(evidence, most);
  estimate.aboveNoise = evidence.aboveNoise;
  return estimate;
}

}  // namespace hyperunmix
