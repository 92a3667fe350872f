#include "refine/refine.h"

#include "refine/linear_scene.h"
#include "refine/outliers.h"
#include "refine/varied_scene.h"

namespace hyperunmix {
namespace {

// Outliers that bend the axes hide behind them, and show once the worst are gone.
constexpr int kMostScreenings = 4;
constexpr double kLeastCoherence = 0.1;

template <class T>
class Refiner {
 public:
  Refiner(Context& context, Scene& scene, const Moments& moments, int materials, const RefineOptions& options)
      : context_(context), scene_(scene), moments_(moments), materials_(materials), options_(options) {}

  Refinement run(const Matrix& start) {
    survey(moments_);
    for (int round = 0; round < kMostScreenings && options_.robust && mayHoldOutliers(); ++round) {
      if (!screenOutliers()) break;
    }
    const double noise = options_.noise.value_or(std::sqrt(result_.evidence.noiseVariance) * scene_.scale());
    SimplexFit fit = fitEndmembers(start, noise);

    const Regime& regime = result_.regime;
    result_.endmembers = (subspace_.basis * fit.vertices).cwiseMax(0);
    for (int m = 0; m < materials_; ++m) {
      const double length = result_.endmembers.col(m).norm();
      if (!(length > 0 && std::isfinite(length))) result_.endmembers.col(m) = start.col(m);
    }
    result_.convergence = std::move(fit.convergence);
    result_.outliers = static_cast<Index>(outliers_.size());
    result_.model = {regime.brightness, noise,        options_.smoothing, regime.tvWeight,
                     regime.shrinkage,  regime.mapped};
    return std::move(result_);
  }

 private:
  SimplexFit fitEndmembers(const Matrix& start, double noise) {
    const Regime& regime = result_.regime = chooseRegime(result_.evidence, materials_, options_);
    const Matrix from = subspace_.basis.transpose() * start;
    if (regime.geometry == Geometry::kPurePixels)
      return fitVariedScene(context_, subspace_, regime, from, options_);
    const bool varies = result_.evidence.leftover >= Leftover::kSlightVariety;
    const Blur blur{noise / scene_.scale(), varies ? std::sqrt(result_.evidence.misfitVariance) : 0};
    return fitLinearScene(context_, scene_.grid(), subspace_, regime, blur, from, options_);
  }

  void survey(const Moments& moments) {
    const double pixels = static_cast<double>(scene_.counts().used) - static_cast<double>(outliers_.size());
    subspace_ = {};
    subspace_ = findSubspace<T>(context_, scene_, moments, pixels, materials_);
    leaveOutOutliers();
    result_.evidence = weighEvidence(context_, subspace_, materials_);
  }

  bool mayHoldOutliers() const { return result_.evidence.misfitRatio > 1; }

  // True if the axes have changed.
  bool screenOutliers() {
    const Outliers found = findOutliers(context_, scene_.grid(), subspace_, materials_);
    outliers_.insert(outliers_.end(), found.pixels.begin(), found.pixels.end());
    // Without coherent variety to hide in, even a few outliers decide what the leftover looks like.
    const bool matter =
        found.bendAxes || (!found.pixels.empty() && result_.evidence.misfitCoherence < kLeastCoherence);
    if (matter) {
      survey(momentsWithout(context_, scene_, moments_, outliers_));
    } else {
      leaveOutOutliers();
    }
    return matter;
  }

  void leaveOutOutliers() {
    for (const Index pixel : outliers_) subspace_.cloud.weight(pixel / kTile)[pixel % kTile] = 0;
  }

  Context& context_;
  Scene& scene_;
  const Moments& moments_;
  const int materials_;
  const RefineOptions& options_;
  Subspace<T> subspace_;
  std::vector<Index> outliers_;
  Refinement result_;
};

}  // namespace

template <class T>
Refinement refine(Context& context, Scene& scene, const Moments& moments, const Matrix& start,
                  const RefineOptions& options) {
  return Refiner<T>(context, scene, moments, static_cast<int>(start.cols()), options).run(start);
}

template Refinement refine<float>(Context&, Scene&, const Moments&, const Matrix&, const RefineOptions&);
template Refinement refine<double>(Context&, Scene&, const Moments&, const Matrix&, const RefineOptions&);

}  // namespace hyperunmix
