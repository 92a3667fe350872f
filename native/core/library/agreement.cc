#include "library/agreement.h"

#include "abundance/least_squares.h"
#include "base/quantile.h"

namespace hyperunmix {
namespace {

using Array = Eigen::ArrayXd;

// Fewer pixels say nothing about a scene.
constexpr Index kLeastPixels = 16;
// Materials differ in brightness by more than this, but one that does is also in the scene.
constexpr double kLeastUnitRatio = 4;
// Shade and the slope of the ground move a scene's typical brightness by less.
constexpr double kLeastGain = 1.25;
// Spectra are independent above this pivot, and none is shade above this share of the brightest.
constexpr double kLeastPivot = 1e-4;
constexpr double kMostShade = 0.05;
// As shares of a bright pixel: what natural variety leaves of few pixels, and what never matters.
constexpr double kMostVariety = 0.1;
constexpr double kNegligible = 0.015;
// The sine of an angle that variety does not reach even in dark pixels.
constexpr double kMostAngle = 0.3;
// With fewer, the difference between neighbouring bands is not noise.
constexpr Index kLeastBandsForNoise = 20;

struct Mixtures {
  Matrix coefficients, residuals;  // a column for each pixel
  double leastPivot;
};

Mixtures mixturesOf(Context& context, const Matrix& spectra, const Matrix& pixels, Constraint constraint) {
  ConstrainedLeastSquares<double> solver(1, spectra, constraint);
  Tiles<double> tile(static_cast<int>(pixels.rows()), 1), solution(static_cast<int>(spectra.cols()), 1);
  Mixtures mixtures{Matrix(spectra.cols(), pixels.cols()), pixels, solver.leastPivot()};
  for (Index first = 0; first < pixels.cols(); first += kTile) {
    context.checkpoint();
    const Index count = std::min<Index>(kTile, pixels.cols() - first);
    tile.setZero();
    RowMatrix<double>::Map(tile[0], tile.rows(), kTile).leftCols(count) = pixels.middleCols(first, count);
    solver.solve(0, tile[0], solution[0]);
    mixtures.coefficients.middleCols(first, count) =
        RowMatrix<double>::Map(solution[0], solution.rows(), kTile).leftCols(count);
  }
  for (Index p = 0; p < pixels.cols(); ++p) {
    for (Index k = 0; k < spectra.cols(); ++k) {
      if (const double share = mixtures.coefficients(k, p); share > 0)
        mixtures.residuals.col(p) -= share * spectra.col(k);
    }
  }
  return mixtures;
}

// Too bright are those above a gap in brightness that no pixel reaches. Too dark is one of which it takes
// many times its own brightness to make up most of some pixels.
std::vector<int> findOddSpectra(const Array& levels, const Array& ofPixels, const Matrix& coefficients) {
  const double bright = quantile(ofPixels, 0.9);
  const double plausible = (levels <= kLeastUnitRatio * ofPixels.maxCoeff()).select(levels, 0).maxCoeff();
  if (kLeastUnitRatio * plausible < bright) return {};
  const double implausible = (levels > plausible).select(levels, HUGE_VAL).minCoeff();
  std::vector<int> odd;
  for (int k = 0; k < levels.size(); ++k) {
    const Array shares = coefficients.row(k).transpose();
    const Index madeOfIt =
        (shares > kLeastUnitRatio * kLeastUnitRatio && shares * levels[k] > ofPixels / 2).count();
    if (levels[k] > plausible ? implausible > kLeastUnitRatio * plausible : 32 * madeOfIt > ofPixels.size())
      odd.push_back(k);
  }
  return odd;
}

bool fitsBetterReversed(Context& context, const Calibration& calibration, const Matrix& spectra,
                        Matrix pixels, const Matrix& residuals) {
  const Matrix reversed = spectra.colwise().reverse()(calibration.bands, Eigen::all);
  const Array isShared = reversed.array().isFinite().rowwise().all().cast<double>();
  if (2 * isShared.sum() < isShared.size()) return false;
  const Matrix finite = reversed.array().isFinite().select(reversed, 0);
  pixels.array().colwise() *= isShared;
  const Matrix shared = calibration.rescaled(finite.array().colwise() * isShared);
  const Matrix left = mixturesOf(context, shared, pixels, Constraint::kNonnegative).residuals;
  return 2 * left.squaredNorm() < (residuals.array().colwise() * isShared).square().sum();
}

// The typical sum of free coefficients, in pixels that hold more than noise. With a spectrum of shade, or
// with dependent ones, the sums can be anything, and the gain must prove itself by a much better fit.
double findGain(Context& context, const Matrix& spectra, const Matrix& pixels, const Mixtures& free) {
  std::vector<double> sums;
  for (Index p = 0; p < pixels.cols(); ++p) {
    if (2 * free.residuals.col(p).norm() < pixels.col(p).norm())
      sums.push_back(free.coefficients.col(p).sum());
  }
  const double gain = sums.empty() ? 1 : quantile(std::move(sums), 0.5);
  if (std::max(gain, 1 / gain) < kLeastGain) return 1;
  const Array levels = spectra.colwise().norm();
  if (free.leastPivot > kLeastPivot && levels.minCoeff() > kMostShade * levels.maxCoeff()) return gain;
  const auto misfitWith = [&](double factor) {
    return mixturesOf(context, factor * spectra, pixels, Constraint::kSimplex).residuals.squaredNorm();
  };
  return 2 * misfitWith(gain) + 1e-8 * pixels.squaredNorm() < misfitWith(1) ? gain : 1;
}

// A pixel's noise is the roughness of its residual. Where some pixels are fitted down to that, the spectra
// are exact, and much less than variety shows a stranger.
double shareUnexplained(const Matrix& residuals, const Array& ofPixels) {
  const Index inner = residuals.rows() - 2;
  Array noise = Array::Zero(residuals.cols());
  if (residuals.rows() >= kLeastBandsForNoise) {
    const auto bends =
        residuals.topRows(inner) - 2 * residuals.middleRows(1, inner) + residuals.bottomRows(inner);
    noise += bends.colwise().norm().transpose().array() * std::sqrt(residuals.rows() / (6.0 * inner));
  }
  const Array excess = (residuals.colwise().squaredNorm().transpose().array() - noise.square()).max(0).sqrt();
  const double bright = quantile(ofPixels, 0.9);
  const bool areExact = 20 * (excess <= 1.5 * noise + 1e-6 * bright).count() >= excess.size();
  const Array variety = (kMostAngle * ofPixels).min(kMostVariety * bright);
  const Array most = areExact ? Array(variety.min(4 * noise)) : variety;
  return (excess > most.max(noise).max(kNegligible * bright)).cast<double>().mean();
}

}  // namespace

Agreement measureAgreement(Context& context, Scene& scene, const Matrix& stored) {
  const Matrix pixels = scene.spreadSpectra(context, 2 * kTile),
               spectra = scene.calibration().toInternal(stored);
  if (pixels.cols() < kLeastPixels || spectra.isZero(0)) return {};
  const Array ofPixels = pixels.colwise().norm();
  const Mixtures free = mixturesOf(context, spectra, pixels, Constraint::kNonnegative);
  // The first fault that is found would cause the later ones.
  Agreement agreement;
  const bool fitsWell = free.residuals.norm() < kNegligible * pixels.norm();
  agreement.oddSpectra = findOddSpectra(spectra.colwise().norm(), ofPixels, free.coefficients);
  if (!agreement.oddSpectra.empty()) return agreement;
  agreement.isReversed =
      !fitsWell && fitsBetterReversed(context, scene.calibration(), stored, pixels, free.residuals);
  if (agreement.isReversed) return agreement;
  agreement.gain = findGain(context, spectra, pixels, free);
  agreement.unexplained = shareUnexplained(free.residuals, ofPixels);
  return agreement;
}

}  // namespace hyperunmix
