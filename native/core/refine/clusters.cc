#include "refine/clusters.h"

#include <numeric>

#include "linalg/solve.h"
#include "refine/pure_pixels.h"
#include "simd/product_sums.h"

namespace hyperunmix {
namespace {

constexpr int kSpareDimensions = 7;
// The search only has to find the clusters; their means decide the result.
constexpr Index kSearchedPixels = 1536;
constexpr Index kAveragedPixels = 12288;
constexpr int kTrialRounds = 4;
constexpr int kPlacesTried = 3;
constexpr int kMostSwapsARestart = 8;
constexpr double kMisfitWeight = 1.0 / 1500;
// The determinant alone would forgive a residual of any size, so long as it lay along one axis.
constexpr double kTraceWeight = 0.1;
// Dark pixels count for little in both, yet a dark material must not be left out.
constexpr double kAngleWeight = 200;
constexpr double kTie = 0.3 * kMisfitWeight;  // costs that differ by less say nothing of which set is right
// Below this share of the mean length, a pixel's direction is mostly noise.
constexpr double kDark = 0.3;
constexpr double kBrightnessCost = 4;  // times the strongest unexplained axis's share of the energy

// Swaps endmembers for other clusters while that lowers the cost.
class ClusterSearch {
 public:
  ClusterSearch(Context& context, const Directions& pixels, const Averaging& averaging, double sparsityWeight,
                const Vector& spareShares)
      : context_(context),
        pixels_(pixels),
        averaging_(averaging),
        sparsityWeight_(sparsityWeight),
        leastVariance_(0.1 * spareShares.minCoeff()),
        unexplained_(spareShares.sum()),
        darkLength_(float(kDark * pixels.unit.mean([&](Index tile) { return pixels.length(tile); }))) {}

  Matrix run(const Matrix& start, int swaps) {
    tried_.push_back(settled(start));
    Trial best = tried_.back();
    for (int swap = 0; swap < swaps && averaging_.held < start.cols(); ++swap) {
      context_.reportProgress(0.7 * swap / swaps);
      tried_.push_back(settled(withNewcomer(best.endmembers, newcomer(best, swap))));
      if (tried_.back().cost < best.cost) best = settled(tried_.back().endmembers);
    }
    leastCost_ = best.cost;
    return best.endmembers;
  }

  // For each of the endmembers, the RMS angle to its counterparts in the sets tried, by their likelihood.
  Vector spreadAround(const Matrix& endmembers) const {
    Vector sum = Vector::Zero(endmembers.cols());
    double total = 1;
    for (const Trial& trial : tried_) {
      const double weight = std::exp(-std::max(trial.cost - leastCost_, 0.0) / kTie);
      sum += weight * anglesToNearest(endmembers, trial.endmembers).cwiseAbs2();
      total += weight;
    }
    return (sum / total).cwiseSqrt();
  }

 private:
  struct Trial {
    Matrix endmembers;
    Matrix covariance;  // of the residuals
    double cost;
  };

  Row trust(Index tile) const { return pixels_.length(tile).square() / (pixels_.length(tile) + darkLength_); }

  Trial judged(const Matrix& endmembers) const {
    const ConeFit cone(context_, pixels_.unit, endmembers);
    const int dimensions = pixels_.dimensions();
    const Chunks chunks(pixels_.tiles());
    ProductSums<float> sums(context_, chunks, dimensions, dimensions);
    Scratch<float> weighted(dimensions, context_.slots());
    chunks.forEach(context_, [&](const Chunk& chunk) {
      for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
        const Row weight = pixels_.unit.weight(tile) * trust(tile);
        for (int row = 0; row < dimensions; ++row)
          rowOf(weighted[chunk.slot], row) = weight * rowOf(cone.residuals.tiles[tile], row);
        sums.add(chunk, weighted[chunk.slot], cone.residuals.tiles[tile]);
      }
      sums.close(chunk);
    });
    Matrix covariance = sums.total() / pixels_.unit.sum([&](Index tile) { return trust(tile); });
    covariance.diagonal().array() += leastVariance_;
    const double roots = pixels_.unit.mean([&](Index tile) {
      Row sum = Row::Zero();
      for (int m = 0; m < endmembers.cols(); ++m) sum += cone.fraction(tile, m).sqrt();
      return sum;
    });
    const double squaredAngle = pixels_.unit.mean([&](Index tile) { return cone.misfit(tile); });
    const double misfit = logDeterminant(covariance) + kTraceWeight * covariance.trace() / unexplained_ +
                          kAngleWeight * squaredAngle;
    return {endmembers, covariance, kMisfitWeight * misfit + sparsityWeight_ * roots};
  }

  Trial settled(Matrix endmembers) const {
    averagePurePixels(context_, pixels_, averaging_, endmembers);
    return judged(endmembers);
  }

  // A pixel drawn by its weight and a power of its residual. Low powers find a common material that passes
  // for a mixture, and high ones a rare material that nothing explains.
  Vector newcomer(const Trial& trial, int swap) {
    const Eigenpairs axes = symmetricEigenpairs(trial.covariance);
    const Matrix whitening = axes.values.cwiseMax(leastVariance_).cwiseSqrt().cwiseInverse().asDiagonal() *
                             axes.vectors.transpose();
    const Points scores =
        transformed(context_, ConeFit(context_, pixels_.unit, trial.endmembers).residuals, whitening);
    const int power = 4 - swap % 4;
    std::vector<double> chances(scores.size());
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      const Row oddity = scores.energy(tile, 0, scores.dimensions()) * trust(tile);
      Eigen::Map<TileRow<double>> chance(&chances[tile * kTile]);
      chance = pixels_.unit.weight(tile).cast<double>();
      for (int i = 0; i < power; ++i) chance *= oddity.cast<double>();
    }
    std::partial_sum(chances.begin(), chances.end(), chances.begin());
    return pixels_.unit.at(
        std::lower_bound(chances.begin(), chances.end() - 1, random_.uniform() * chances.back()) -
        chances.begin());
  }

  // In the place where it costs least, of those whose endmembers the others could best stand in for.
  Matrix withNewcomer(const Matrix& endmembers, const Vector& newcomer) const {
    const Index count = endmembers.cols();
    Matrix more(endmembers.rows(), count + 1);
    more << endmembers, newcomer;
    const ConeFit cone(context_, pixels_.unit, more);
    std::vector<std::pair<double, Matrix>> rivals;
    ActiveSet activeSet(count);
    for (int m = averaging_.held; m < count; ++m) {
      Matrix others = endmembers;
      others.col(m) = newcomer;
      const Vector& standIn =
          activeSet.solve(others.transpose() * others, others.transpose() * more.col(m), false);
      const double use = pixels_.unit.sum(
          [&](Index tile) -> Row { return cone.fraction(tile, m).square() * pixels_.length(tile); });
      rivals.emplace_back(use * (more.col(m) - others * standIn).squaredNorm(), others);
    }
    const auto byCost = [](const auto& a, const auto& b) { return a.first < b.first; };
    std::stable_sort(rivals.begin(), rivals.end(), byCost);
    rivals.resize(std::min<std::size_t>(rivals.size(), kPlacesTried));
    for (auto& [cost, rival] : rivals) cost = judged(rival).cost;
    return std::min_element(rivals.begin(), rivals.end(), byCost)->second;
  }

  Context& context_;
  const Directions& pixels_;
  const Averaging averaging_;
  const double sparsityWeight_;
  const double leastVariance_;
  const double unexplained_;  // the least that the residuals' variances can add up to
  const float darkLength_;
  Random random_{0};
  std::vector<Trial> tried_;
  double leastCost_ = 0;
};

}  // namespace

EndmemberFit fitClusters(Context& context, const FitProblem& problem, double sparsityWeight) {
  const auto& [survey, grid, start, known, options] = problem;
  const int count = static_cast<int>(start.cols()), held = static_cast<int>(known.cols());
  const int dimensions = std::min(survey.dimensions(), count + kSpareDimensions);
  const Eigenpairs axes = symmetricEigenpairs(survey.covariance + survey.mean * survey.mean.transpose());
  // Of the energy, along the axes that the endmembers cannot explain; or the last, if there are none.
  const Vector spareShares =
      axes.values.head(dimensions).tail(std::max(dimensions - count, 1)).cwiseMax(survey.rounding()) /
      axes.values.sum();
  const Matrix toSpectra = survey.basis * axes.vectors.leftCols(dimensions);
  Points points = transformed(context, survey.cloud, axes.vectors.leftCols(dimensions).transpose());
  discountLandmarks(grid, options.landmarkColumns, points);

  const Directions few(sampled(context, points, count, kSearchedPixels));
  ClusterSearch search(context, few, {held, options.pureSpread, kTrialRounds}, sparsityWeight, spareShares);
  Matrix endmembers = toSpectra.transpose() * withLeastAlike(known, start, count);
  for (auto endmember : endmembers.colwise()) endmember.normalize();
  endmembers = search.run(endmembers, options.restarts * std::min(count, kMostSwapsARestart));

  const Directions many(sampled(context, points, count, kAveragedPixels));
  EndmemberFit result;
  result.convergence =
      averagePurePixels(context, many, {held, options.pureSpread, options.maxIterations}, endmembers);
  result.spread = search.spreadAround(endmembers);
  result.spectra = toSpectra * endmembers * pureLengths(context, many, endmembers).asDiagonal();
  result.spectra.leftCols(held) = known;
  result.brightnessCost = kBrightnessCost * spareShares[0];
  return result;
}

}  // namespace hyperunmix
