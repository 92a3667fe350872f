#include "library/selection.h"

#include <numeric>

#include "base/quantile.h"
#include "library/points.h"
#include "library/span_gains.h"
#include "linalg/blas.h"

// Pruning is collaborative sparse regression by reweighting: each round solves the points with a cost on each
// spectrum that is inverse to its presence in the round before, so spectra that only fit noise fade to zero.
// That can settle on a look-alike, or on a spectrum that lies a little further out and so encloses more of
// the noise. Swaps mend both: the span of the true spectra holds the signal best, whatever the noise.
namespace hyperunmix {
namespace {

// What a spectrum costs, in error variances a point. The strict cost also drops those that merely make up for
// a library that differs from the ground; the gentle one keeps faint materials among many.
constexpr double kStrictCost = 1;
constexpr double kGentleCost = 0.3;
constexpr int kOpeningRounds = 5;
constexpr int kMostRounds = 10;
// Pruning has settled when no presence moves by more than this share.
constexpr double kSettled = 0.02;

constexpr int kMostSweeps = 3;
constexpr std::size_t kSwapsTried = 3;
constexpr std::size_t kMostSwappedMembers = 64;
// A swap must gain this many error variances over the whole scene, and may lose this many in each point's
// misfit.
constexpr double kLeastSwapGain = 10;
constexpr double kMostSwapLoss = 1.5;

// Noise that neighbouring bands share lies along the spectra, and so counts for more than its variance says.
// It shows in what each further spectrum of the whole library gains. Past this many error variances, that
// gain, times the same, takes their place.
constexpr double kSharedNoise = 1.5;
constexpr int kMostRaises = 2;

// An error variance this many times the noise shows that the library differs from the ground.
constexpr double kMismatch = 2;
// With more spectra than this for each axis of the signal, and a quarter of the library, a choice among them
// does more harm than good.
constexpr Index kMostMembersAnAxis = 2;
// A free brightness gains one error variance by chance. It must gain this many, a spectrum saved counting as
// one.
constexpr double kLeastBrightnessGain = 3;
// The library's small errors give it a misfit a few times lower, but not this many.
constexpr double kMostChanceRatio = 8;
// Further from 1, the typical brightness shows a library from another light.
constexpr double kMostBrightnessOffset = 0.1;

Index sizeOf(const Selection& selection) { return static_cast<Index>(selection.members.size()); }

Matrix meanAndAxes(const Signal& signal) {
  Matrix targets(signal.mean.size(), signal.rank());
  targets << signal.mean, signal.axes;
  return targets;
}

class Selector {
 public:
  Selector(Context& context, const Matrix& spectra, const Signal& signal, Constraint constraint)
      : context_(context),
        spectra_(spectra),
        signal_(signal),
        projected_(blas::transposeTimes(signal.basis, spectra)),
        gains_(spectra, meanAndAxes(signal), constraint),
        all_{std::vector<int>(spectra.cols()), constraint} {
    std::iota(all_.members.begin(), all_.members.end(), 0);
  }

  Selection run() {
    const PointFits whole = fit(all_.members);
    const Selection opening = pruned(all_, kGentleCost, kOpeningRounds, whole);
    const Selection strict = settled(opening, kStrictCost);
    if (sizeOf(strict) <= signal_.rank()) return withoutSharedNoise(strict, whole);
    if (signal_.errorVariance(strict.misfit) > kMismatch * signal_.noise) return strict;
    Selection gentle = settled(opening, kGentleCost);
    if (sizeOf(gentle) > std::max(kMostMembersAnAxis * signal_.rank(), sizeOf(all_) / 4))
      gentle.members = all_.members;
    return gentle;
  }

 private:
  double errorVariance(double misfit) const {
    return std::max(leastVariance_, signal_.errorVariance(misfit));
  }

  PointFits fit(const std::vector<int>& members, const Vector& penalty = {}) const {
    return fitPoints(context_, spectra_(Eigen::all, members), projected_(Eigen::all, members), signal_.points,
                     all_.constraint, penalty);
  }

  Selection measured(Selection selection) const {
    const PointFits fits = fit(selection.members);
    selection.misfit = fits.misfits.mean();
    selection.errorVariance = errorVariance(selection.misfit);
    selection.brightness = median(fits.sums);
    return selection;
  }

  Selection settled(const Selection& start, double cost) {
    const auto prune = [&](const Selection& from) {
      return measured(pruned(from, cost, kMostRounds, fit(from.members)));
    };
    Selection selection = prune(start);
    return swapMembers(selection) ? prune(selection) : selection;
  }

  Selection withoutSharedNoise(Selection selection, const PointFits& whole) {
    for (int raise = 0; raise < kMostRaises; ++raise) {
      const double further = whole.counts.mean() - fit(selection.members).counts.mean();
      const double gain = (selection.misfit - whole.misfits.mean()) / std::max(further, 1.0);
      if (gain <= kSharedNoise * selection.errorVariance) break;
      leastVariance_ = kSharedNoise * gain;
      selection = settled(selection, kStrictCost);
    }
    return selection;
  }

  // `fits` are those of the selection without a cost.
  Selection pruned(Selection selection, double cost, int rounds, PointFits fits) const {
    for (int round = 1;; ++round) {
      std::vector<int> present, members;
      for (int i = 0; i < fits.presence.size(); ++i) {
        if (fits.presence[i] == 0) continue;
        present.push_back(i);
        members.push_back(selection.members[i]);
      }
      if (members.empty()) return selection;
      selection.members = members;
      if (round == rounds) return selection;
      const Vector presence = fits.presence(present);
      fits = fit(members, cost * errorVariance(fits.misfits.mean()) * presence.cwiseInverse());
      if (((fits.presence - presence).array().abs() <= kSettled * presence.array()).all()) return selection;
    }
  }

  // Returns whether any was swapped.
  bool swapMembers(Selection& selection) {
    if (selection.members.size() > kMostSwappedMembers || !gains_.setMembers(selection.members)) return false;
    const std::vector<int> first = selection.members;
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      const std::vector<int> before = selection.members;
      for (Index position = 0; position < sizeOf(selection); ++position) {
        if (swapMember(selection, position) && !gains_.setMembers(selection.members)) return true;
      }
      if (selection.members == before) break;
    }
    return selection.members != first;
  }

  bool swapMember(Selection& selection, Index position) const {
    context_.checkpoint();
    const double variance = selection.errorVariance;
    Selection trial = selection;
    for (const int spectrum :
         bestGains(gains_.ofReplacing(position), kLeastSwapGain * variance / signal_.pixels, kSwapsTried)) {
      trial.members[position] = spectrum;
      trial = measured(trial);
      if (trial.misfit > selection.misfit + kMostSwapLoss * variance) continue;
      selection = trial;
      return true;
    }
    return false;
  }

  Context& context_;
  const Matrix& spectra_;
  const Signal& signal_;
  const Matrix projected_;
  SpanGains gains_;
  Selection all_;
  double leastVariance_ = 0;
};

bool brightnessIsFree(const Selection& fixed, const Selection& free, const Signal& signal) {
  // Among more spectra than axes, the counts say little.
  const Index saved = sizeOf(free) <= signal.rank() ? sizeOf(fixed) - sizeOf(free) : 0;
  const double gain = (fixed.misfit - free.misfit) / free.errorVariance + static_cast<double>(saved);
  const bool varies =
      signal.hasBrightnessAxis() || saved > 1 || fixed.misfit > kMostChanceRatio * free.misfit;
  // A dark spectrum that has no axis of its own only stands in for less light.
  const bool isOffset =
      std::abs(free.brightness - 1) > kMostBrightnessOffset && sizeOf(fixed) > signal.rank();
  return (varies && gain > kLeastBrightnessGain) || (isOffset && gain > 0);
}

}  // namespace

Selection selectSpectra(Context& context, const Matrix& spectra, const Signal& signal) {
  const Selection fixed = Selector(context, spectra, signal, Constraint::kSimplex).run();
  context.reportProgress(0.5);
  const Selection free = Selector(context, spectra, signal, Constraint::kNonnegative).run();
  return brightnessIsFree(fixed, free, signal) ? free : fixed;
}

}  // namespace hyperunmix
