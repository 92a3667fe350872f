#include "trust/structure.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr Index kPixels = 512;
constexpr int kPowerSteps = 6;

}  // namespace

double strongestUnexplained(Context& context, Scene& scene, const Matrix& endmembers, double noise) {
  const Matrix spectra = scene.spreadSpectra(context, kPixels);
  if (spectra.cols() == 0) return 0;
  const Matrix basis = orthonormalBasis(endmembers);
  const Matrix residuals =
      spectra - blas::transposeTimes(basis.transpose(), blas::transposeTimes(basis, spectra));

  Index worst = 0;
  residuals.colwise().squaredNorm().maxCoeff(&worst);
  Vector axis = residuals.col(worst).normalized();
  for (int step = 0; step < kPowerSteps; ++step)
    axis = (residuals * (residuals.transpose() * axis)).normalized();

  const double pixels = static_cast<double>(spectra.cols());
  const double variance = (residuals.transpose() * axis).squaredNorm() / pixels;
  // The upper edge of the Marchenko-Pastur law.
  const double ofNoise = std::pow(noise * (1 + std::sqrt(scene.bands() / pixels)), 2);
  return std::sqrt(std::max(0.0, variance - ofNoise) / scene.bands());
}

}  // namespace hyperunmix
