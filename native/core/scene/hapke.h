#pragma once

#include <algorithm>
#include <cmath>

namespace hyperunmix {

// Hapke's model of a powder of isotropic scatterers, without the opposition effect. Grains that are mixed
// intimately mix linearly in single-scattering albedo w, and give the reflectance factor
//   R = w·H(μ₀)·H(μ) / 4(μ₀ + μ),   H(x) = (1 + 2x) / (1 + 2xγ),   γ = √(1 − w).
// Both R and w are in the cube's units here. Below zero, where only noise reaches, each is linear in the
// other, so that noise keeps a mean of zero. Whatever is brighter than `white` has w = 1.
struct Hapke {
  // Angles are from the surface's normal, in degrees.
  static Hapke viewedAt(double incidence, double emission, double reflectanceScale) {
    const double sun = std::cos(incidence * M_PI / 180);
    const double view = std::cos(emission * M_PI / 180);
    const double sum = sun + view, product = 4 * sun * view;
    return {sum, product, reflectanceScale * (1 + 2 * sum + product) / (4 * sum), reflectanceScale};
  }

  double albedoOf(double reflectance) const {
    const double r = std::clamp(reflectance / white, 0.0, 1.0);
    const double gamma = (1 - r) / (sum * r + std::sqrt(sum * sum * r * r + (1 + product * r) * (1 - r)));
    return unit * std::min(reflectance / white, 1.0) * darkening(gamma);
  }

  double reflectanceOf(double albedo) const {
    const double w = std::min(albedo / unit, 1.0);
    return white * w / darkening(std::sqrt(1 - std::max(w, 0.0)));
  }

  // (1 + 2μ₀γ)(1 + 2μγ)
  double darkening(double gamma) const { return 1 + gamma * (2 * sum + product * gamma); }

  double sum;      // μ₀ + μ
  double product;  // 4μ₀μ
  double white;    // R at w = 1
  double unit;     // the value that stands for 1
};

}  // namespace hyperunmix
