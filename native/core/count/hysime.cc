#include "count/hysime.h"

#include "count/dense.h"

namespace hyperunmix {

Hysime::Hysime(Context& context, const Matrix& correlation, Index pixels)
    : context_(context),
      correlation_(correlation),
      pixels_(pixels),
      inverse_(symmetricInverse(context, correlation, kCorrelationRounding * correlation.trace())),
      noise_(inverse_.diagonal().cwiseInverse()) {}

// The regression fits away a share of the noise, as many pixels' worth as it has coefficients.
Vector Hysime::noiseVariances() const {
  return noise_ * pixels_ / static_cast<double>(pixels_ - noise_.size() + 1);
}

Index Hysime::count() const {
  const Index bands = noise_.size();
  const Matrix signal = fromColumns(context_, bands, bands, [&](Index j) -> Vector {
    return correlation_.col(j) +
           noise_[j] * (noise_.cwiseProduct(inverse_.col(j)) - 2 * Vector::Unit(bands, j));
  });
  const Matrix axes = dominantEigenpairs(context_, signal).vectors;
  const Vector powers = axes.cwiseProduct(symmetricTimes(context_, correlation_, axes)).colwise().sum();
  const Vector noise = noise_.array() + 1e-5 * signal.diagonal().mean();
  return (powers.array() > 2 * (axes.cwiseAbs2().transpose() * noise).array()).count();
}

}  // namespace hyperunmix
