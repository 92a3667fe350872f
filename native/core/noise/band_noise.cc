#include "noise/band_noise.h"

#include "base/quantile.h"
#include "count/dense.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// Bands are regressed within groups. Fewer than this cannot span a scene's materials; more gain little.
constexpr Index kSmallestGroup = 16;
constexpr Index kLargestGroup = 64;
constexpr Index kPixelsPerRegressor = 4;
// Resampling shares noise between adjacent bands, so a group takes every third, where there are enough. A
// longer stride would leave a narrow peak with no band to predict it.
constexpr Index kLongestStride = 3;
constexpr Index kBandsPerStride = 40;
constexpr double kRidge = 1e-13;
// Four deviations, squared.
constexpr double kClip = 16;
constexpr double kLeastStep = 0.9;
// Of the logarithm of a band's variance over its level. Counts have a third of it, on 512 pixels.
constexpr double kMostShotScatter = 0.2;
// Without peaks this high over the median band, shot noise is too even to matter, or to be told from stripes.
constexpr double kLeastPeak = 4;

std::vector<std::vector<Index>> groupsOf(const std::vector<Index>& bands, Index largest) {
  const auto count = static_cast<Index>(bands.size());
  const Index stride = std::clamp<Index>(count / kBandsPerStride, 1, kLongestStride);
  const Index stretches = divideUp(count, stride * largest);
  std::vector<std::vector<Index>> groups(stretches * stride);
  for (Index i = 0; i < count; ++i) groups[i * stretches / count * stride + i % stride].push_back(bands[i]);
  return groups;
}

// A spike or a rare material does not make a band noisy.
double clippedMeanSquare(const Eigen::ArrayXd& squares) {
  double mean = squares.mean();
  for (int pass = 0; pass < 3; ++pass) mean = squares.min(kClip * mean).mean();
  return mean;
}

// With C the covariance, what the other bands leave of band j is (C⁻¹x)ⱼ / (C⁻¹)ⱼⱼ. A pixel a row.
Matrix regressionResiduals(Context& context, const Matrix& standardised) {
  const Matrix covariance = blas::transposeTimes(standardised, standardised) / standardised.rows();
  Matrix inverse = symmetricInverse(context, covariance, kRidge);
  inverse.array().rowwise() /= inverse.diagonal().transpose().eval().array();
  return blas::transposeTimes(standardised.transpose(), inverse);
}

// Least squares spreads a spike over every pixel's residual, so any are mended and the regression repeated.
Matrix residualsWithoutSpikes(Context& context, Matrix standardised, Matrix residuals) {
  bool mended = false;
  for (Index j = 0; j < residuals.cols(); ++j) {
    const Eigen::ArrayXd squares = residuals.col(j).array().square();
    const double variance = clippedMeanSquare(squares);
    if (squares.mean() <= 2 * variance) continue;
    standardised.col(j) -= (squares > kClip * variance).select(residuals.col(j), 0).matrix();
    mended = true;
  }
  if (mended) residuals = regressionResiduals(context, standardised);
  return residuals;
}

// Noise differs between neighbouring pixels by twice its variance, or by over half of that once resampled.
bool differsLikeNoise(const Eigen::Ref<const Vector>& values, double variance) {
  const auto pairs = Eigen::Array2Xd::Map(values.data(), 2, values.size() / 2);
  return clippedMeanSquare((pairs.row(0) - pairs.row(1)).square().transpose()) > kLeastStep * variance;
}

// The levels must be positive, and explain the variances far better than one variance for all the bands does,
// and closely.
bool followsLevels(const Vector& variances, const Vector& levels) {
  if (!(levels.minCoeff() > 0 && variances.minCoeff() > 0)) return false;
  if (levels.maxCoeff() < kLeastPeak * median(levels)) return false;
  const auto scatter = [](const Vector& logs) { return (logs.array() - median(logs)).abs().mean(); };
  const Vector logs = variances.array().log();
  const double unexplained = scatter(logs.array() - levels.array().log());
  return unexplained < kMostShotScatter && 2 * unexplained < scatter(logs);
}

}  // namespace

BandNoise measureBandNoise(Context& context, const Matrix& spectra) {
  const Index pixels = spectra.cols();
  const Index largest = std::min(kLargestGroup, pixels / kPixelsPerRegressor);
  if (largest < kSmallestGroup) return {};
  Matrix centred = (spectra.colwise() - spectra.col(0)).transpose();
  BandNoise result{Vector::Zero(spectra.rows()), spectra.rowwise().mean().cwiseAbs(), Vector(spectra.rows())};
  std::vector<Index> varying;
  for (Index band = 0; band < spectra.rows(); ++band) {
    auto values = centred.col(band);
    values.array() -= values.mean();
    result.variation[band] = values.norm() / std::sqrt(pixels);
    if (result.variation[band] == 0) continue;
    values *= 1 / result.variation[band];
    varying.push_back(band);
  }
  if (static_cast<Index>(varying.size()) < kSmallestGroup) return {};

  std::vector<Index> smooth;
  Vector unclipped(spectra.rows());
  for (const std::vector<Index>& group : groupsOf(varying, largest)) {
    const Matrix standardised = centred(Eigen::all, group),
                 spiky = regressionResiduals(context, standardised);
    const Matrix residuals = residualsWithoutSpikes(context, standardised, spiky);
    // The regression fits away as many pixels' worth of noise as it has coefficients.
    const double unbias = static_cast<double>(pixels) / static_cast<double>(pixels - residuals.cols());
    for (Index j = 0; j < residuals.cols(); ++j) {
      const Index band = group[j];
      const double variance = clippedMeanSquare(residuals.col(j).array().square());
      result.noise[band] = result.variation[band] * std::sqrt(variance * unbias);
      unclipped[band] = std::pow(result.variation[band], 2) * spiky.col(j).array().square().mean() * unbias;
      if (!differsLikeNoise(residuals.col(j), variance) || !differsLikeNoise(centred.col(band), variance)) {
        smooth.push_back(band);
      }
    }
  }
  result.isShotNoise = followsLevels(unclipped(varying), Vector(spectra.rowwise().mean())(varying));
  if (result.isShotNoise) {
    // In a band with few counts, each of them looks like a spike.
    result.noise(varying) = unclipped(varying).cwiseSqrt();
    return result;
  }
  // A feature that no other band shows is left by the regression too, but is shared by neighbours.
  result.noise(smooth) = result.noise(smooth).cwiseMin(median(result.noise(varying))).eval();
  return result;
}

}  // namespace hyperunmix
