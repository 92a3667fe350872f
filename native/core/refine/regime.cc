#include "refine/regime.h"

namespace hyperunmix {
namespace {

constexpr double kTvWeight = 0.3;
constexpr double kSparsityWeight = 0.03;

}  // namespace

Regime chooseRegime(const Evidence& evidence, int materials, const RefineOptions& options) {
  Regime regime;
  regime.brightness = options.brightness.value_or(evidence.brightnessVaries ? BrightnessModel::kFree
                                                                            : BrightnessModel::kFixed);
  regime.geometry = options.geometry.value_or(evidence.leftover == Leftover::kVariety ? Geometry::kPurePixels
                                                                                      : Geometry::kFacets);
  const bool facets = regime.geometry == Geometry::kFacets;
  const int rank = regime.brightness == BrightnessModel::kFree ? evidence.freeRank : evidence.fixedRank;
  regime.materials = facets ? rank : materials;
  regime.tvWeight = options.tvWeight.value_or(kTvWeight * evidence.signalCoherence);
  regime.sparsityWeight = options.sparsityWeight.value_or(facets ? 0 : kSparsityWeight);
  return regime;
}

}  // namespace hyperunmix
