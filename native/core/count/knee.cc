#include "count/knee.h"

// Real materials vary, which adds a tail of components that no test against the noise can tell from further
// materials. So each count gets a score, roughly a log probability. The weights are rounded from a logistic
// fit to generated and real scenes.
namespace hyperunmix {
namespace {

constexpr double kOutlineWeight = 5;
constexpr double kEdgeWeight = 2;
constexpr double kLeftOverWeight = 20;
constexpr double kParsimony = 2.5;
constexpr double kOnlyNoiseLeft = 0.7;
constexpr double kClearanceWeight = 2.5;
constexpr double kPlausibleWithin = 2;

// The logarithm of the factor by which the outline's misfit falls with this material, up to 1.
double outlineGain(const Vector& outline, Index count) {
  constexpr double kNegligible = 0.001;
  if (count > outline.size()) return 0;
  return std::min(1.0, std::log((outline[count - 2] + kNegligible) / (outline[count - 1] + kNegligible)));
}

// How much wider the gap after this component is than the next three. Noise and stripes make a flat floor.
double edgeAfter(const Vector& shares, Index count) {
  constexpr double kFlatGap = 0.002, kClearGap = 0.1;
  const auto share = [&](Index component) { return shares[std::min(component, shares.size()) - 1]; };
  const auto meanGap = [&](Index from, Index gaps) {
    return kFlatGap +
           std::min(kClearGap, std::log(share(from) / share(from + gaps)) / static_cast<double>(gaps));
  };
  return std::log(meanGap(count, 1) / meanGap(count + 1, 3));
}

// By how much the next component is too strong for variation within the materials. The more of them share a
// scene, the less each one's variation is of it.
double leftOver(const Vector& shares, Index count) {
  constexpr double kMostVariation = 0.085;
  return std::max(0.0, std::log(static_cast<double>(count + 1) * shares[count] / kMostVariation));
}

// The logarithm of the factor by which the last component above the noise clears it.
double clearance(const CountEvidence& evidence) {
  const Vector& shares = evidence.shares;
  return evidence.aboveNoise < shares.size()
             ? std::log(shares[evidence.aboveNoise - 1] / shares[evidence.aboveNoise])
             : 0;
}

double scoreOf(const CountEvidence& evidence, Index count) {
  const double score = kOutlineWeight * outlineGain(evidence.outline, count) +
                       kEdgeWeight * edgeAfter(evidence.shares, count) - kParsimony * std::log(count);
  if (count < evidence.aboveNoise) return score - kLeftOverWeight * leftOver(evidence.shares, count);
  // Variation fades into the noise, whereas materials may end far above it.
  return score + kOnlyNoiseLeft + kClearanceWeight * std::min(2.0, clearance(evidence));
}

}  // namespace

Knee findKnee(const CountEvidence& evidence, Index most) {
  const Index last = std::min(evidence.aboveNoise, most);
  if (last < 2) return {};
  Vector scores = Vector::Constant(last + 1, -HUGE_VAL);
  for (Index count = 2; count <= last; ++count) scores[count] = scoreOf(evidence, count);
  Knee knee{0, 2, last};
  const double plausible = scores.maxCoeff(&knee.count) - kPlausibleWithin;
  while (scores[knee.least] < plausible) ++knee.least;
  while (scores[knee.most] < plausible) --knee.most;
  // Where one material barely clears the noise, another may lie in it.
  if (knee.most == evidence.aboveNoise && knee.most < most && clearance(evidence) < M_LN2) ++knee.most;
  return knee;
}

}  // namespace hyperunmix
