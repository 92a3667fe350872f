#include "noise/weights.h"

#include "base/quantile.h"

namespace hyperunmix {
namespace {

// Noise is harmless up to twice the median band's, and up to a share of the scene's variation: real materials
// depart from their endmembers by as much, so weighting below that only favours some errors over others.
constexpr double kHarmlessOverMedian = 2;
constexpr double kHarmlessShareOfVariation = 0.12;
// A band that is measured this well is not bad, however much louder than the others it is, as in radiance.
constexpr double kHarmlessShareOfLevel = 0.03;
// A band with this many times the harmless noise is useless, if it also has more noise than signal.
constexpr double kUselessNoise = 3;

}  // namespace

Vector weightsFor(const BandNoise& bands) {
  const Index count = bands.noise.size();
  std::vector<Index> varying;
  for (Index band = 0; band < count; ++band) {
    if (bands.variation[band] > 0) varying.push_back(band);
  }
  const double usualNoise = median(bands.noise(varying));
  const double usualVariation = median(bands.variation(varying));
  const double usualLevel = median(bands.level(varying));

  return Vector::NullaryExpr(count, [&](Index band) {
    const double noise = bands.noise[band], level = bands.level[band];
    // Counting photons gives a bright band more noise, as the root of its level.
    const double expected = usualNoise * (level > usualLevel ? std::sqrt(level / usualLevel) : 1);
    const double harmless =
        std::max({kHarmlessOverMedian * expected, kHarmlessShareOfVariation * usualVariation,
                  kHarmlessShareOfLevel * level});
    if (noise <= harmless) return 1.0;
    if (noise > kUselessNoise * harmless && noise > M_SQRT1_2 * bands.variation[band]) return 0.0;
    // Falls from 1 without a step, until the band is as quiet as the median.
    return std::max(std::pow(harmless / noise, 2), usualNoise / noise);
  });
}

Vector shotNoiseWeights(const Matrix& spectra) {
  const Eigen::ArrayXd levels = spectra.rowwise().mean();
  // A band that has no counts here may have a few elsewhere.
  const Vector weights = levels.max((levels > 0).select(levels, HUGE_VAL).minCoeff()).rsqrt();
  return weights / median(weights);
}

}  // namespace hyperunmix
