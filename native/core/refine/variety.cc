#include "refine/variety.h"

#include "refine/tuning.h"

namespace hyperunmix {

int smoothModeCount(int bands, int materials) {
  return std::clamp((bands - materials) / kTuning.variety.bandsAMode, 1, kTuning.variety.mostModes);
}

Matrix smoothModes(const Vector& spectrum, int count) {
  const Index bands = spectrum.size();
  const Eigen::ArrayXd phase = (Eigen::ArrayXd::LinSpaced(bands, 0, static_cast<double>(bands - 1)) + 0.5) *
                               (M_PI / static_cast<double>(bands));
  Matrix modes(bands, count);
  for (int k = 0; k < count; ++k) modes.col(k) = spectrum.array() * (k * phase).cos();
  return orthonormalBasis(modes, 1e-9);
}

// The mean's direction is left out, because brightness may put any variance there.
Vector fitVarietyGains(const Survey& survey, int materials) {
  const int size = survey.dimensions() - 1, modes = survey.modes - 1, unexplained = size - (materials - 1);
  if (modes < 1 || unexplained < 1) return {};
  const Matrix covariance = survey.covariance.bottomRightCorner(size, size);
  const double outside = survey.bands() - survey.dimensions();
  Vector variances = Vector::Ones(size);  // of the noise in each coordinate
  for (int round = 0; round < kTuning.variety.rounds; ++round) {
    const Vector scales = variances.array().rsqrt();
    const Eigenpairs axes = symmetricEigenpairs(scales.asDiagonal() * covariance * scales.asDiagonal());
    // What the factors leave of each coordinate's variance, and the share of its noise that this is.
    const Matrix shares = axes.vectors.rightCols(unexplained).cwiseAbs2();
    const Vector left = (shares * axes.values.tail(unexplained)).cwiseProduct(variances);
    const Vector share = shares.rowwise().sum().array() + 1e-12;
    const double white =
        (left.tail(size - modes).sum() + survey.remainder) / (share.tail(size - modes).sum() + outside);
    variances.setConstant(std::max(white, survey.rounding()));
    // A smoother mode varies no less than a rougher one.
    for (int k = modes - 1; k >= 0; --k) variances[k] = std::max(left[k] / share[k], variances[k + 1]);
  }
  Vector gains(survey.modes);
  gains << variances[0], variances.head(modes);
  return (variances[size - 1] / gains.array()).sqrt();
}

Matrix dampVariety(const Matrix& spectra, const Vector& around, const std::vector<double>& gains) {
  const Matrix modes = smoothModes(around, static_cast<int>(gains.size()));
  const Vector losses = 1 - Eigen::Map<const Vector>(gains.data(), modes.cols()).array();
  return spectra - modes * losses.asDiagonal() * (modes.transpose() * spectra);
}

}  // namespace hyperunmix
