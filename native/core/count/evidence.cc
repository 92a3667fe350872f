#include "count/evidence.h"

#include "base/error.h"
#include "base/quantile.h"
#include "count/dense.h"
#include "count/hysime.h"
#include "count/outline.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// As a share of the median band's.
constexpr double kCopiedBandNoise = 1e-3;
// Over the largest component that noise alone would give, whose variance is only estimated.
constexpr double kSignificant = 1.1;
constexpr double kNegligible = 0.01;
constexpr Index kProbeSamples = 1 << 21;
constexpr Index kLeastProbePixels = 2048;
constexpr Index kMostAxes = 20;
constexpr Index kLongestOutline = 14;

// Principal components, with noisy bands scaled down to the median; quiet ones are not scaled up. A band that
// the others predict exactly was copied or interpolated from them: its noise would pass for signal.
class LevelledAxes {
 public:
  LevelledAxes(Context& context, const Matrix& correlation, const Vector& noise, Index pixels) {
    const Index bands = noise.size();
    const double usual = median(noise);
    weights_ = (noise.array() < kCopiedBandNoise * usual).select(0, noise.array().max(usual).rsqrt());
    total_ = weights_.cwiseAbs2().dot(correlation.diagonal());
    axes_ = dominantEigenpairs(context, fromColumns(context, bands, bands, [&](Index j) -> Vector {
                                 return weights_[j] * weights_.cwiseProduct(correlation.col(j));
                               }));
    // The upper edge of the Marchenko-Pastur law.
    edge_ = std::pow(1 + std::sqrt(static_cast<double>(bands) / pixels), 2);
  }

  Index aboveNoise() const { return (axes_.values.array() > kSignificant * edge_).count(); }
  Vector shares() const { return (axes_.values.cwiseMax(kNegligible * edge_) / total_).cwiseSqrt(); }

  // Along the leading axes above the noise, in units of the scene's RMS length.
  Matrix coordinatesOf(const Matrix& spectra) const {
    const Matrix axes = weights_.asDiagonal() * axes_.vectors.leftCols(std::min(kMostAxes, aboveNoise()));
    return blas::transposeTimes(axes, spectra) / std::sqrt(total_);
  }

  // A corrupt pixel lies far from those axes, or else has one to itself.
  std::vector<Index> soundPixels(const Matrix& spectra) const {
    const Matrix squares = coordinatesOf(spectra).cwiseAbs2();
    const Vector remainders = spectra.cwiseAbs2().transpose().lazyProduct(weights_.cwiseAbs2()) / total_ -
                              squares.colwise().sum().transpose();
    const double limit = std::max(1e-9, 5 * quantile(remainders, 0.9));
    const Vector leverages = squares.transpose().lazyProduct(squares.rowwise().sum().cwiseInverse().eval());
    const bool tellsLone = spectra.cols() > 20 * squares.rows();
    std::vector<Index> sound;
    for (Index pixel = 0; pixel < spectra.cols(); ++pixel) {
      if (remainders[pixel] <= limit && !(tellsLone && leverages[pixel] > 0.5)) sound.push_back(pixel);
    }
    return sound;
  }

 private:
  Vector weights_;
  Eigenpairs axes_;
  double total_ = 0;
  double edge_ = 0;
};

}  // namespace

CountEvidence gatherEvidence(Context& context, Scene& scene, const Matrix& correlation, const Vector& noise,
                             Index most) {
  LevelledAxes axes(context, correlation, noise, scene.counts().used);
  if (axes.aboveNoise() < 2) return {axes.shares(), axes.aboveNoise(), {}};

  Matrix spectra = scene.spreadSpectra(context, std::max(kLeastProbePixels, kProbeSamples / scene.bands()));
  if (spectra.cols() == 0) throw Error("INVALID_CUBE", "The cube's samples changed while it was being read");
  const std::vector<Index> sound = axes.soundPixels(spectra);
  const auto pixels = static_cast<Index>(sound.size());
  if (pixels < spectra.cols() && Hysime::applies(scene.bands(), pixels)) {
    spectra = spectra(Eigen::all, sound).eval();
    const Matrix cleaned = gramOfRows(context, spectra) / pixels;
    axes = LevelledAxes(context, cleaned, Hysime(context, cleaned, pixels).noiseVariances(), pixels);
  }
  const Index longest = std::min({axes.aboveNoise(), most, kLongestOutline});
  return {axes.shares(), axes.aboveNoise(),
          longest < 2 ? Vector() : outlineMisfits(context, axes.coordinatesOf(spectra), longest)};
}

}  // namespace hyperunmix
