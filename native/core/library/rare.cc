#include "library/rare.h"

#include "base/quantile.h"
#include "library/least_squares.h"
#include "library/points.h"
#include "library/span_gains.h"

namespace hyperunmix {
namespace {

constexpr std::size_t kMostSuspects = 256;
constexpr int kMostAttempts = 24;
constexpr std::size_t kSpectraTried = 6;
// In a pixel's squared misfit, a spectrum must gain this many noise variances, which chance does not give…
constexpr double kLeastGain = 50;
// … and this many times what the library's errors add to a pixel at the upper decile.
constexpr double kLeastGainOverErrors = 3;

// Each pixel's squared misfit, NaN if it is left out.
Vector misfitsOf(Context& context, Scene& scene, const Matrix& spectra, Constraint constraint) {
  Vector residuals(scene.pixels());
  ClassOptions options;
  options.constraint = constraint;
  const auto solver =
      classSolver(context.slots(), {spectra, std::vector<int>(spectra.cols(), 0), 1}, options);
  pixelMapping<double>(solver)(context, scene, {nullptr, nullptr, residuals.data()});
  return (residuals / scene.scale()).array().square() * scene.bands();
}

}  // namespace

void addRareSpectra(Context& context, Scene& scene, const Matrix& spectra, const Signal& signal,
                    Selection& selection) {
  std::vector<int>& members = selection.members;
  const Vector everywhere = misfitsOf(context, scene, spectra(Eigen::all, members), selection.constraint);
  std::vector<double> inUse;
  std::copy_if(everywhere.begin(), everywhere.end(), std::back_inserter(inUse),
               [](double misfit) { return misfit >= 0; });
  const double ordinary = median(inUse);
  const double leastGain =
      std::max(kLeastGain * signal.noise,
               kLeastGainOverErrors * (quantile(inUse, 0.9) - scene.bands() * signal.noise));

  const std::vector<int> worst = bestGains(everywhere, ordinary + leastGain, kMostSuspects);
  if (worst.empty()) return;
  const Matrix suspects = scene.spectraAt(context, {worst.begin(), worst.end()});
  const auto misfitsWith = [&](int spectrum) {
    std::vector<int> more = members;
    more.push_back(spectrum);
    const Matrix chosen = spectra(Eigen::all, more);
    return fitPoints(context, chosen, chosen, suspects, selection.constraint).misfits;
  };

  Vector misfits = everywhere(worst);
  for (int suspect = 0, attempts = 0; suspect < misfits.size() && attempts < kMostAttempts; ++suspect) {
    const double excess = misfits[suspect] - ordinary;
    if (excess < leastGain) continue;
    ++attempts;
    SpanGains gains(spectra, suspects.col(suspect), selection.constraint);
    if (!gains.setMembers(members)) return;
    // Of the spectra that explain most of this pixel's excess, the one that helps all the suspects most.
    int best = -1;
    Vector lowest = misfits;
    for (const int spectrum : bestGains(gains.ofAdding(), 0, kSpectraTried)) {
      const Vector trial = misfitsWith(spectrum);
      if (misfits[suspect] - trial[suspect] < std::max(leastGain, excess / 2) || trial.sum() >= lowest.sum())
        continue;
      best = spectrum;
      lowest = trial;
    }
    if (best >= 0) members.push_back(best);
    misfits = lowest;
  }
}

}  // namespace hyperunmix
