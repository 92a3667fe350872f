#include "refine/regime.h"

namespace hyperunmix {
namespace {

constexpr double kTvWeight = 0.3;
constexpr double kSparsityWeight = 0.03;
constexpr double kShrinkage = 0.5;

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
  regime.mapped = evidence.weakestIsClear ? std::min(regime.materials, materials) : materials;
  regime.patchiness = evidence.signalCoherence;
  regime.tvWeight = options.tvWeight.value_or(kTvWeight * evidence.signalCoherence);
  regime.sparsityWeight = options.sparsityWeight.value_or(facets ? 0 : kSparsityWeight);
  // Where neighbours say nothing, what is left to fight noise with is that mixtures are seldom extreme.
  // M·(M + 1) is about the precision of an abundance that is spread evenly over the simplex.
  const bool shrinks = facets && regime.brightness == BrightnessModel::kFixed;
  const double precision = regime.mapped * (regime.mapped + 1) * std::pow(1 - evidence.signalCoherence, 2);
  regime.shrinkage = options.shrinkage.value_or(shrinks ? kShrinkage * precision : 0);
  return regime;
}

}  // namespace hyperunmix
