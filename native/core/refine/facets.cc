#include "refine/facets.h"

#include "linalg/solve.h"
#include "refine/kernels.h"
#include "refine/tuning.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

constexpr double kLeastBlur = 1e-5;

class FacetFitter {
 public:
  FacetFitter(Context& context, const Points& points, const Matrix& start, const FacetOptions& options)
      : context_(context),
        points_(points),
        count_(points.dimensions()),
        options_(options),
        faintCrowd_(kTuning.facets.faintCrowd * (1 - options.patchiness)),
        totalWeight_(points.totalWeight()),
        meanVariance_(points.mean([&](Index tile) { return points.variance(tile); })),
        vertices_(start),
        heights_(count_, points.tiles.count()),
        terms_(kFacetTerms + count_, context.slots()),
        laneSums_(static_cast<int>(tileCount(terms_.rows() * count_ * kMostLanes)), context.slots()),
        facets_(count_) {
    laneSums_.setZero();
  }

  SimplexFit run() {
    Convergence convergence{0, StopReason::kMaxIterations, {}};
    for (iteration_ = 0; iteration_ < options_.maxIterations; ++iteration_) {
      measureHeights();
      Matrix change(count_, count_);
      context_.forEach(count_,
                       [&](Index k, int slot) { change.row(k) = stepFacet(static_cast<int>(k), slot); });
      if (!moveVertices(change)) break;
      convergence.costHistory.push_back(logDeterminant(vertices_));
      convergence.iterations = iteration_ + 1;
      if (hasSettled()) {
        convergence.stopReason = StopReason::kConverged;
        break;
      }
    }
    return {vertices_, convergence};
  }

 private:
  struct Facet {
    double crowd = 0;
    double sigma = 0;       // the mean over the points
    double stepLength = 1;  // less for a facet that swings
    Vector lastStep;
  };

  double blur() const {
    return std::max(kTuning.facets.firstBlur * std::pow(kTuning.facets.blurShrink, iteration_), kLeastBlur);
  }

  void measureHeights() {
    const Matrix inverse = inverted(vertices_);
    noiseGain_ = inverse * inverse.transpose();
    const RowMatrix<float> factors = inverse.cast<float>();
    forEachTile(context_, heights_.count(), [&](Index tile, int) {
      products_.multiply(factors.data(), count_, count_, points_.tiles[tile], heights_[tile]);
    });
  }

  // Σ term · sᵀ, a row for each FacetTerm, and below them Σ stiffness · s · sᵀ.
  RowMatrix<double> sumTerms(int k, const FacetModel<float>& model, int slot) {
    float* terms = terms_[slot];
    for (Index tile = 0; tile < heights_.count(); ++tile) {
      const float* heights = heights_[tile];
      kernels_.weighFacet(model, heights + k * kTile, points_.variance(tile).data(),
                          points_.weight(tile).data(), terms);
      for (int j = 0; j < count_; ++j)
        rowOf(terms, kFacetTerms + j) = rowOf(terms, kStiffness) * rowOf(heights, j);
      products_.accumulate(terms, terms_.rows(), heights, count_, laneSums_[slot]);
    }
    RowMatrix<double> sums(terms_.rows(), count_);
    products_.collapse(laneSums_[slot], static_cast<int>(sums.size()), sums.data());
    return sums;
  }

  // One Newton step. Returns the new facet's height as a combination of the present heights: s_k + Σ e_j ·
  // s_j.
  Vector stepFacet(int k, int slot) {
    Facet& facet = facets_[k];
    const double gain = noiseGain_(k, k), blurVariance = blur() * blur();
    if (iteration_ == 0) facet.crowd = std::sqrt(gain * meanVariance_ + blurVariance);
    // An even density thins away from a facet as (1 − s)^(M − 2).
    const RowMatrix<double> sums =
        sumTerms(k, {float(gain), float(blurVariance), float(facet.crowd), float(count_ - 2)}, slot);
    const Vector totals = sums.rowwise().sum();  // the heights of a point add up to 1

    facet.sigma = totals[kSpread] / totalWeight_;
    const double density = totals[kDensity] + 1 / facet.sigma;
    double crowd = (totals[kOnFacet] + 1) / density / facet.sigma;
    // A patchy scene has real crowds on its facets, however faint.
    if (iteration_ >= kTuning.facets.crowdTrial) crowd /= 1 + std::pow(faintCrowd_ / crowd, 2);
    facet.crowd = crowd * facet.sigma;

    // The volume's share of the gradient, at most what a simplex full of evenly spread points would give.
    const double pressure = std::min(density / (count_ - 1), totalWeight_);
    // Tilting a facet also changes the noise across it: total, not ordinary, least squares.
    Vector gradient = sums.row(kForce).transpose() - totals[kTilt] / gain * noiseGain_.col(k);
    gradient.array() += pressure;
    Matrix hessian = sums.bottomRows(count_);
    hessian.diagonal().array() += kTuning.facets.damping * pressure;
    // The facet goes on passing through the vertices that are held.
    for (int j = 0; j < count_; ++j) {
      if (j != k && !options_.held[j]) continue;
      gradient[j] = 0;
      hessian.row(j).setZero();
      hessian.col(j) = Vector::Unit(count_, j);
    }

    Vector step = -solved(hessian, gradient);
    if (iteration_ > kTuning.facets.crowdTrial) {
      facet.stepLength =
          step.dot(facet.lastStep) < 0 ? facet.stepLength / 2 : std::min(1.0, facet.stepLength * 1.2);
    }
    step *= std::min(facet.stepLength, kTuning.facets.longestStep / step.lpNorm<Eigen::Infinity>());
    facet.lastStep = step;
    return step + Vector::Unit(count_, k);
  }

  // False if the facets no longer enclose a simplex.
  bool moveVertices(const Matrix& change) {
    const Matrix corners = inverted(change);
    const Eigen::RowVectorXd sums = corners.colwise().sum();
    if (!corners.allFinite() || sums.minCoeff() <= 0) return false;
    vertices_ = vertices_ * corners * sums.cwiseInverse().asDiagonal();
    return true;
  }

  bool hasSettled() const {
    return iteration_ > kTuning.facets.crowdTrial + 2 &&
           std::all_of(facets_.begin(), facets_.end(), [&](const Facet& facet) {
             const bool sharp = blur() <= std::max(facet.sigma / 3, kLeastBlur);
             return sharp && facet.lastStep.lpNorm<Eigen::Infinity>() <
                                 std::max(kTuning.facets.tolerance * facet.sigma, 1e-4);
           });
  }

  Context& context_;
  const Points& points_;
  const ProductKernels<float> products_ = kernels<ProductKernels<float>>();
  const RefineKernels<float> kernels_ = kernels<RefineKernels<float>>();
  const int count_;
  const FacetOptions& options_;
  const double faintCrowd_;
  const double totalWeight_;
  const double meanVariance_;
  int iteration_ = 0;
  Matrix vertices_;
  Matrix noiseGain_;  // the covariance of the heights for unit noise
  Tiles<float> heights_;
  Scratch<float> terms_;
  Scratch<float> laneSums_;
  std::vector<Facet> facets_;
};

}  // namespace

SimplexFit fitFacets(Context& context, const Points& points, const Matrix& start,
                     const FacetOptions& options) {
  return FacetFitter(context, points, start, options).run();
}

}  // namespace hyperunmix
