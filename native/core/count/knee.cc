#include "count/knee.h"

namespace hyperunmix {
namespace {

// Levels of prominence. Noise exceeds 1 a little, because its variance is only estimated.
constexpr double kSignificant = 1.1;
constexpr double kFaint = 2;
constexpr double kStrong = 10;
constexpr double kNegligible = 0.01;
// Over a few components, white noise falls by less than this factor.
constexpr Index kFloorLength = 4;
constexpr double kFlatFloor = 1.15;

// Linear mixtures end abruptly at a flat floor. Real materials vary, which adds a long tail of faint
// components.
bool endsAtFloor(const Components& components) {
  const Index count = components.aboveNoise();
  const Vector prominence = components.prominence.cwiseMax(kNegligible);
  const Index faint = (prominence.head(count).array() < kFaint).count();
  if (faint > std::max<Index>(1, count / 4)) return false;
  const Vector floor = prominence.tail(prominence.size() - count);
  if (floor.size() == 0) return count < components.bands;
  if (floor[0] == kNegligible) return true;
  return floor.size() > 2 && floor[1] < kFlatFloor * floor[std::min(1 + kFloorLength, floor.size() - 1)];
}

// No endmember removes white noise, whose level is the median component's, so it is not held against a
// component that is well clear of it.
bool halvesMisfit(const Components& components, Index count) {
  const Vector& energies = components.energies;
  const double floor =
      std::min(components.noise, energies[std::min(components.bands / 2, energies.size() - 1)]);
  const bool strong = components.prominence[count - 1] > kStrong;
  const double noise = strong ? floor * static_cast<double>(components.bands - count) : 0;
  return energies[count - 1] > components.misfit(count) - noise;
}

}  // namespace

double Components::misfit(Index count) const {
  return std::max(0.0, total - energies.head(std::min(count, energies.size())).sum());
}

Index Components::aboveNoise() const {
  return std::min(energies.size(), (prominence.array() > kSignificant).count());
}

Knee findKnee(const Components& components, Index most) {
  const Index significant = components.aboveNoise();
  if (significant < 2) return {1, KneeRule::kNoiseFloor};
  if (significant <= most && endsAtFloor(components)) return {significant, KneeRule::kNoiseFloor};
  const Index last = std::min(significant, most);
  for (Index count = last; count >= 2; --count) {
    if (halvesMisfit(components, count)) return {count, KneeRule::kHalving};
  }
  const auto gapAfter = [&](Index count) {
    const Vector& energies = components.energies;
    return count < energies.size() ? energies[count - 1] / std::abs(energies[count]) : HUGE_VAL;
  };
  Index best = 2;
  for (Index count = 3; count <= last; ++count) {
    if (gapAfter(count) > gapAfter(best)) best = count;
  }
  return {best, KneeRule::kLargestGap};
}

}  // namespace hyperunmix
