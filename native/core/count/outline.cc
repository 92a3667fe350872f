#include "count/outline.h"

#include <numeric>

#include "abundance/least_squares.h"
#include "linalg/blas.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

constexpr int kClusterRounds = 2;
// Kinds are compared by shape, but noise is too much of the shape of those darker than this.
constexpr double kDarkLength = 0.5;
constexpr Index kCandidates = 10;

// k-means++: each is drawn by its squared distance from those before, which reaches the rare materials.
Matrix spreadSeeds(Context& context, const Matrix& points) {
  Random random(0);
  std::vector<Index> seeds;
  Vector distances = Vector::Constant(points.cols(), HUGE_VAL);
  for (Index next = 0; seeds.size() < kTile;) {
    context.checkpoint();
    seeds.push_back(next);
    distances = distances.cwiseMin((points.colwise() - points.col(next)).colwise().squaredNorm().transpose());
    double left = random.uniform() * distances.sum();
    if (left <= 0) break;
    for (next = 0; next + 1 < points.cols() && (left -= distances[next]) >= 0;) ++next;
  }
  return points(Eigen::all, seeds);
}

// At most a tile of cluster centres. A lone pixel is no kind, unless pixels are so few that all are lone.
Matrix kindsOf(Context& context, const Matrix& points) {
  Matrix centres = spreadSeeds(context, points);
  for (int round = 1; round <= kClusterRounds; ++round) {
    context.checkpoint();
    const Matrix products = blas::transposeTimes(centres, points);
    const Vector halfSquares = centres.colwise().squaredNorm() / 2;
    Vector members = Vector::Zero(centres.cols());
    centres.setZero();
    for (Index pixel = 0, nearest = 0; pixel < points.cols(); ++pixel) {
      (products.col(pixel) - halfSquares).maxCoeff(&nearest);
      centres.col(nearest) += points.col(pixel);
      ++members[nearest];
    }
    const double least = round == kClusterRounds && points.cols() > 2 * kTile ? 2 : 1;
    std::vector<Index> kept;
    for (Index centre = 0; centre < centres.cols(); ++centre) {
      if (members[centre] >= least) kept.push_back(centre);
    }
    centres = (centres(Eigen::all, kept) * members(kept).cwiseInverse().asDiagonal()).eval();
  }
  for (auto centre : centres.colwise()) centre /= std::max(kDarkLength, centre.norm());
  return centres;
}

class Outline {
 public:
  Outline(Context& context, const Matrix& kinds)
      : context_(context), kinds_(kinds), tile_(RowMatrix<double>::Zero(kinds.rows(), kTile)) {
    tile_.leftCols(kinds.cols()) = kinds;
  }

  // Adds a corner, then gives each the chance of a better place. Returns the RMS misfit.
  double grow() {
    Choice best = bestAddition();
    corners_.push_back(best.kind);
    for (std::size_t turn = 1; turn < corners_.size(); ++turn) {
      const Index oldest = corners_.front();
      corners_.erase(corners_.begin());
      const Choice other = bestAddition();
      corners_.push_back(other.misfit < best.misfit ? other.kind : oldest);
      best.misfit = std::min(best.misfit, other.misfit);
    }
    return std::sqrt(best.misfit);
  }

 private:
  struct Choice {
    Index kind;
    double misfit;
  };

  Vector squaredMisfits(const std::vector<Index>& corners) const {
    const RowMatrix<double> spectra = kinds_(Eigen::all, corners);
    RowMatrix<double> shares(spectra.cols(), kTile);
    Vector squares(kTile);
    ConstrainedLeastSquares<double>(1, spectra, Constraint::kNonnegative)
        .solve(0, tile_.data(), shares.data());
    kernels<ProductKernels<double>>().misfit(spectra.data(), static_cast<int>(spectra.rows()),
                                             static_cast<int>(spectra.cols()), shares.data(), tile_.data(),
                                             nullptr, squares.data());
    return squares.head(kinds_.cols());
  }

  // Among the kinds that the corners explain worst; for the first corner, among the most central.
  Choice bestAddition() const {
    const Vector promise = corners_.empty() ? Vector(kinds_.transpose().lazyProduct(kinds_.rowwise().sum()))
                                            : squaredMisfits(corners_);
    std::vector<Index> order(kinds_.cols());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return promise[a] > promise[b]; });
    Vector misfits(std::min(kCandidates, kinds_.cols()));
    context_.forEach(misfits.size(), [&](Index rank, int) {
      std::vector<Index> corners = corners_;
      corners.push_back(order[rank]);
      misfits[rank] = squaredMisfits(corners).mean();
    });
    Index rank = 0;
    const double least = misfits.minCoeff(&rank);
    return {order[rank], least};
  }

  Context& context_;
  const Matrix kinds_;
  RowMatrix<double> tile_;
  std::vector<Index> corners_;
};

}  // namespace

Vector outlineMisfits(Context& context, const Matrix& points, Index most) {
  Outline outline(context, kindsOf(context, points));
  Vector misfits(most);
  for (double& misfit : misfits) misfit = outline.grow();
  return misfits;
}

}  // namespace hyperunmix
