#include "sample/landmarks.h"

#include <algorithm>

#include "extract/patches.h"
#include "linalg/blas.h"
#include "sample/outermost.h"
#include "scene/reduced.h"

namespace hyperunmix {
namespace {

constexpr Index kProbePixels = 384;
constexpr int kPowerSteps = 3;
constexpr double kBrightest = 4;        // rescaled; beyond it a probe is a glint or a fill value
constexpr double kLeastMisfit = 1.5;    // times what nine pixels in ten stay under
constexpr double kLoneMisfit = 3;       // likewise; noise alone gives single pixels less
constexpr double kCorruptMisfit = 20;   // likewise; such a pixel is no corner
constexpr double kFaintQuantile = 0.8;  // five deviations of a patch's mean above the mean of noise
constexpr Index kMostFaintPatches = 3;
constexpr Index kCornerLayers = 3;
constexpr Index kPartPixels = 2048;
constexpr std::size_t kMostMisfits = 12;
constexpr Index kLeastSpacing = 3;

// The leading axes of a few hundred pixels. They need only be good enough for the unusual to stand out, and
// measuring the whole covariance would cost more than everything else in the pass.
Matrix roughAxes(Context& context, Scene& scene, int count) {
  Random random(0);
  std::vector<Index> pixels(kProbePixels);
  for (Index& pixel : pixels) pixel = random.below(scene.pixels());
  Matrix probes = scene.toInternal(scene.storedAt(context, pixels));
  for (Index i = 0; i < kProbePixels; ++i) {
    if (!scene.isUsed(pixels[i]) || !(probes.col(i).array().abs() < kBrightest).all())
      probes.col(i).setZero();
  }
  // The mean keeps the axes from being empty where hardly a pixel is valid.
  probes.col(0) = scene.calibration().typical;
  const Matrix transposed = probes.transpose();
  Matrix axes = normalMatrix(scene.bands(), std::min(count, scene.bands()), random);
  for (int step = 0; step < kPowerSteps; ++step) {
    const Matrix next =
        orthonormalBasis(blas::transposeTimes(transposed, blas::transposeTimes(probes, axes)));
    if (next.cols() == 0) return orthonormalBasis(axes);
    axes = next;
  }
  return axes;
}

class LandmarkSearch {
 public:
  LandmarkSearch(Context& context, Scene& scene, int materials)
      : context_(context),
        scene_(scene),
        width_(scene.shape().width),
        reduced_(reduceScene<float>(context, scene, roughAxes(context, scene, materials))) {}

  Landmarks run() const {
    const double usual = remainderQuantile(scene_, reduced_, 0.9), limit = kLeastMisfit * usual;
    std::vector<Misfit> shared, lone;
    for (Index pixel = 0; pixel < scene_.pixels(); ++pixel) {
      const float misfit = misfitAt(pixel);
      if (misfit <= limit) continue;
      if (const float beside = worstBeside(pixel); beside > std::max(limit, 0.25 * misfit)) {
        shared.push_back({std::min(misfit, beside), pixel});
      } else if (misfit > kLoneMisfit * usual) {
        lone.push_back({misfit, pixel});
      }
    }
    for (const Index centre : faintPatches(limit)) shared.push_back({limit, centre});
    return {corners(kCorruptMisfit * usual), worstApart(std::move(shared)), worstApart(std::move(lone))};
  }

 private:
  using Misfit = std::pair<float, Index>;

  // Zero in a pixel left out.
  float misfitAt(Index pixel) const { return reduced_.tiles.at(reduced_.rank(), pixel); }

  // The centres of patches whose misfit is too high on average, though in no pixel need it pass `limit`.
  std::vector<Index> faintPatches(double limit) const {
    const double level = remainderQuantile(scene_, reduced_, kFaintQuantile);
    const auto excess = [&](Index pixel) { return float(std::min<double>(misfitAt(pixel), limit) - level); };
    std::vector<Index> centres;
    for (const auto& patch :
         highestPatches(context_, width_, scene_.shape().height, excess, kMostFaintPatches)) {
      double sum = 0;
      for (const Index pixel : patch) sum += excess(pixel);
      const Index first = patch.front(), last = patch.back();
      const Index centre =
          (first / width_ + last / width_) / 2 * width_ + (first % width_ + last % width_) / 2;
      if (sum > 0 && scene_.isUsed(centre)) centres.push_back(centre);
    }
    return centres;
  }

  // The corners of the whole are among those of its parts, each of which fits the cache.
  std::vector<Index> corners(double mostMisfit) const {
    const Index perLayer = reduced_.rank() + 1;
    std::vector<std::vector<Index>> ofParts(divideUp(scene_.pixels(), kPartPixels));
    context_.forEach(static_cast<Index>(ofParts.size()), [&](Index part, int) {
      std::vector<Index> sound;
      for (Index pixel = part * kPartPixels; pixel < std::min(scene_.pixels(), (part + 1) * kPartPixels);
           ++pixel) {
        if (scene_.isUsed(pixel) && misfitAt(pixel) <= mostMisfit) sound.push_back(pixel);
      }
      for (const Index corner : outermost(coordinatesOf(sound), perLayer))
        ofParts[part].push_back(sound[corner]);
    });
    std::vector<Index> candidates;
    for (const auto& found : ofParts) candidates.insert(candidates.end(), found.begin(), found.end());
    std::vector<Index> chosen =
        outerLayers(context_, coordinatesOf(candidates).cast<double>(), kCornerLayers * perLayer, perLayer);
    for (Index& corner : chosen) corner = candidates[corner];
    return chosen;
  }

  float worstBeside(Index pixel) const {
    const Index x = pixel % width_, y = pixel / width_;
    float worst = 0;
    for (Index row = std::max<Index>(y - 1, 0); row < std::min(y + 2, scene_.shape().height); ++row) {
      for (Index column = std::max<Index>(x - 1, 0); column < std::min(x + 2, width_); ++column) {
        if (row != y || column != x) worst = std::max(worst, misfitAt(row * width_ + column));
      }
    }
    return worst;
  }

  // Spaced out, so that one large oddity cannot take every place.
  std::vector<Index> worstApart(std::vector<Misfit> misfits) const {
    std::sort(misfits.rbegin(), misfits.rend());
    std::vector<Index> chosen;
    for (const Misfit& misfit : misfits) {
      const auto isNear = [&](Index other) {
        return std::abs(other % width_ - misfit.second % width_) < kLeastSpacing &&
               std::abs(other / width_ - misfit.second / width_) < kLeastSpacing;
      };
      if (std::none_of(chosen.begin(), chosen.end(), isNear)) chosen.push_back(misfit.second);
      if (chosen.size() == kMostMisfits) break;
    }
    return chosen;
  }

  RowMatrix<float> coordinatesOf(const std::vector<Index>& pixels) const {
    RowMatrix<float> points(reduced_.rank(), pixels.size());
    for (Index i = 0; i < points.cols(); ++i) {
      for (int row = 0; row < points.rows(); ++row) points(row, i) = reduced_.tiles.at(row, pixels[i]);
    }
    return points;
  }

  Context& context_;
  const Scene& scene_;
  const Index width_;
  const ReducedScene<float> reduced_;
};

}  // namespace

Landmarks findLandmarks(Context& context, Scene& scene, int materials) {
  return LandmarkSearch(context, scene, materials).run();
}

}  // namespace hyperunmix
