#include "refine/starts.h"

#include <optional>
#include <set>

#include "refine/cone_fit.h"

namespace hyperunmix {
namespace {

constexpr int kTrialIterations = 3;
// A rival must leave at most this share of the misfit: near ties say nothing of which is right.
constexpr double kClearGain = 0.94;
constexpr int kNewcomers = 32;

// N-FINDR sees different corners in each of these. The first suits dark materials, the last shaded ones.
enum class View { kAffine, kLinear, kHalfNormalised };

template <class T>
class StartSearch {
 public:
  StartSearch(Context& context, const Directions<T>& pixels, SparseFit<T>& fit, const Matrix& start)
      : context_(context),
        pixels_(pixels),
        fit_(fit),
        start_(start),
        count_(static_cast<int>(start.cols())) {}

  Matrix run(int restarts) {
    for (View view : {View::kAffine, View::kLinear, View::kHalfNormalised}) {
      if (restarts-- > 0) tryCorners(view);
      if (view == View::kAffine) tryStart(start_);
    }
    while (restarts-- > 0 && tryStart(withWeakestReplaced())) {
    }
    return best_;
  }

 private:
  // The misfit is judged at the pixels' own brightness, or the noise of dark water would outvote a road.
  TileRow<T> energyWeight(Index tile) const {
    return pixels_.unit.weight(tile) * pixels_.length(tile).square();
  }

  bool tryStart(Matrix endmembers) {
    for (auto endmember : endmembers.colwise()) endmember.normalize();
    fit_.improve(endmembers, kTrialIterations, 0);
    ConeFit<T> cone(context_, pixels_, endmembers);
    double misfit = 0;
    for (Index tile = 0; tile < pixels_.tiles(); ++tile)
      misfit += (cone.misfit(tile) * energyWeight(tile)).sum();
    if (bestCone_ && !(misfit < kClearGain * bestMisfit_)) return false;
    best_ = std::move(endmembers);
    bestCone_ = std::move(cone);
    bestMisfit_ = misfit;
    return true;
  }

  void tryCorners(View view) {
    Matrix axes = Matrix::Identity(count_, pixels_.dimensions());
    if (view != View::kAffine)
      axes = symmetricEigenpairs(secondMoment()).vectors.leftCols(count_).transpose();
    Cloud<T> points = transformed(context_, pixels_.unit, axes, Vector::Zero(count_));
    Matrix vertices = axes * start_;
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      TileRow<T> length = pixels_.length(tile);
      if (view == View::kHalfNormalised) length = length.sqrt();
      for (int row = 0; row < count_; ++row) rowOf(points.tiles[tile], row) *= length;
      if (view == View::kAffine) rowOf(points.tiles[tile], count_ - 1).setOnes();
    }
    if (view == View::kAffine) vertices.bottomRows(1).setOnes();

    const std::vector<Index> corners = largestSimplex(context_, points, vertices);
    if (tried_.emplace(corners.begin(), corners.end()).second) tryStart(pointsAt(pixels_.unit, corners));
  }

  Matrix secondMoment() const {
    Matrix moment = Matrix::Zero(pixels_.dimensions(), pixels_.dimensions());
    for (Index tile = 0; tile < pixels_.tiles(); ++tile)
      moment += pixels_.unit.scatter(tile, energyWeight(tile));
    return moment;
  }

  // Of the worst-fitted pixels, the one whose residual the most others share.
  Vector newcomer() const {
    const RowMatrix<T> narrow = best_.cast<T>();
    const int dimensions = pixels_.dimensions();
    Tiles<T> residuals(dimensions, pixels_.tiles());
    std::vector<std::pair<T, Index>> worst;
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      products_.multiply(narrow.data(), dimensions, count_, bestCone_->coefficients[tile], residuals[tile]);
      for (int row = 0; row < dimensions; ++row) {
        rowOf(residuals[tile], row) = rowOf(pixels_.unit.tiles[tile], row) - rowOf(residuals[tile], row);
      }
      const TileRow<T> misfit = bestCone_->misfit(tile) * pixels_.length(tile).square();
      for (int p = 0; p < kTile; ++p) worst.emplace_back(-misfit[p], tile * kTile + p);
    }
    std::partial_sort(worst.begin(), worst.begin() + kNewcomers, worst.end());

    RowMatrix<T> directions(kNewcomers, dimensions);
    for (int k = 0; k < kNewcomers; ++k) {
      for (int row = 0; row < dimensions; ++row) directions(k, row) = residuals.at(row, worst[k].second);
      directions.row(k).normalize();
    }
    Tiles<T> shared(kNewcomers, 1);
    Vector gains = Vector::Zero(kNewcomers);
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      products_.multiply(directions.data(), kNewcomers, dimensions, residuals[tile], shared[0]);
      const TileRow<T> weight = energyWeight(tile);
      for (int k = 0; k < kNewcomers; ++k)
        gains[k] += (rowOf(shared[0], k).max(T{0}).square() * weight).sum();
    }
    Index winner;
    gains.maxCoeff(&winner);
    return pixels_.unit.at(worst[winner].second);
  }

  // Adds a newcomer, then drops the endmember whose share the others could best take over.
  Matrix withWeakestReplaced() const {
    Matrix more(best_.rows(), count_ + 1);
    more << best_, newcomer();
    const ConeFit<T> cone(context_, pixels_, more);
    ActiveSet activeSet(count_);
    Vector losses = Vector::Zero(count_);
    for (int m = 0; m < count_; ++m) {
      for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
        losses[m] += (rowOf(cone.coefficients[tile], m).square() * energyWeight(tile)).sum();
      }
      Matrix others = more.leftCols(count_);
      others.col(m) = more.col(count_);
      const Vector& standIn =
          activeSet.solve(others.transpose() * others, others.transpose() * more.col(m), false);
      losses[m] *= (more.col(m) - others * standIn).squaredNorm();
    }
    Index weakest;
    losses.minCoeff(&weakest);
    more.col(weakest) = more.col(count_);
    return more.leftCols(count_);
  }

  Context& context_;
  const Directions<T>& pixels_;
  SparseFit<T>& fit_;
  const Matrix& start_;
  const int count_;
  const ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  std::set<std::set<Index>> tried_;
  Matrix best_;
  std::optional<ConeFit<T>> bestCone_;
  double bestMisfit_ = 0;
};

}  // namespace

template <class T>
Matrix bestStart(Context& context, const Directions<T>& pixels, SparseFit<T>& fit, const Matrix& start,
                 int restarts) {
  return StartSearch<T>(context, pixels, fit, start).run(restarts);
}

template Matrix bestStart(Context&, const Directions<float>&, SparseFit<float>&, const Matrix&, int);
template Matrix bestStart(Context&, const Directions<double>&, SparseFit<double>&, const Matrix&, int);

}  // namespace hyperunmix
