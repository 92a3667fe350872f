#include "refine/enclosure.h"

#include "abundance/least_squares.h"
#include "refine/solve.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

// Squared distances are in units of a point's noise variance.
constexpr double kHarmlessLeak = 0.5;
constexpr double kFarthestLeak = 200;  // so that a few stray points cannot decide
constexpr double kClearGain = 0.5;
constexpr double kWidening = 1.6;
constexpr double kMostNegativeShare = 0.05;
// Nothing is known more exactly than this share of the simplex's size.
constexpr double kResolution = 3e-4;

constexpr double kLeastPurity = 0.9;
constexpr int kLeastClusterPoints = 3;
constexpr double kLeastOvershoot = 3;  // a coordinate

// The largest share of a spectrum's length that lies below zero.
double negativeShare(const Matrix& spectra) {
  return (spectra.cwiseMin(0).colwise().norm().array() / (spectra.colwise().norm().array() + 1e-30))
      .maxCoeff();
}

// Dividing by a free brightness stretches a point's noise along its ray, and only there. So distances are
// then taken across rays: to the cone, not to the simplex.
template <class T>
class Enclosure {
 public:
  Enclosure(Context& context, const Cloud<T>& points, int noisyCoordinates, const Matrix& corners)
      : context_(context),
        points_(points),
        count_(points.dimensions()),
        noisy_(noisyCoordinates),
        isCone_(noisy_ == count_),
        noiseReach_(count_ - 1 + 2 * std::sqrt(2.0 * (count_ - 1))),
        leastVariance_(kResolution * kResolution *
                           (corners.colwise() - corners.rowwise().mean()).squaredNorm() / count_ +
                       1e-20) {}

  // The mean squared distance from the points to the simplex, beyond what their noise accounts for.
  double leak(const Matrix& vertices) const {
    if (!vertices.allFinite()) return kFarthestLeak;
    const RowMatrix<T> narrow = vertices.cast<T>();
    ConstrainedLeastSquares<T> solver(context_.slots(), vertices,
                                      isCone_ ? Constraint::kNonnegative : Constraint::kSimplex);
    Tiles<T> scratch(count_, context_.slots());
    Vector sums(points_.tiles.count());
    forEachTile(context_, points_.tiles.count(), [&](Index tile, int slot) {
      TileRow<T> distance;
      solver.solve(slot, points_.tiles[tile], scratch[slot]);
      products_.misfit(narrow.data(), count_, count_, scratch[slot], points_.tiles[tile], nullptr,
                       distance.data());
      distance = (distance / varianceOf(tile) - T(noiseReach_)).max(T{0}).min(T(kFarthestLeak));
      sums[tile] = (distance * points_.weight(tile)).sum();
    });
    return sums.sum() / points_.totalWeight();
  }

  // Mixtures that only approach a facet pass for a crowd on it, and draw it in by a part of the noise. At a
  // vertex that adds up over all the other facets.
  void reachPureClusters(Matrix& vertices) const {
    const Matrix fitted = vertices, inverse = inverted(fitted);
    if (!inverse.allFinite()) return;
    const Matrix gram = fitted.transpose() * fitted;
    context_.forEach(count_, [&](Index k, int) {
      // Heights add up to 1, so near a vertex the noise of its own is that of all the others.
      const Index purest = surestHighest(inverse.row(k) - inverse.colwise().sum());
      const double variance = varianceOf(purest / kTile)[purest % kTile];
      Cluster cluster = clusterAround(points_.at(purest), variance);
      cluster = clusterAround(cluster.centre, variance / cluster.size);
      ActiveSet activeSet(count_);
      const Vector& nearest = activeSet.solve(gram, fitted.transpose() * cluster.centre, !isCone_);
      const double overshoot = (cluster.centre - fitted * nearest).squaredNorm() / (variance * (count_ - 1));
      if (cluster.size >= kLeastClusterPoints && nearest[k] > kLeastPurity * nearest.sum() &&
          overshoot > kLeastOvershoot) {
        vertices.col(k) = cluster.centre;
      }
    });
  }

 private:
  struct Cluster {
    Vector centre;
    int size;
  };

  TileRow<T> varianceOf(Index tile) const { return points_.variance(tile) + T(leastVariance_); }

  // The point whose height is greatest after two standard deviations are taken off.
  Index surestHighest(const Vector& facet) const {
    const T margin = T(2 * facet.head(noisy_).norm());
    Index highest = 0;
    T greatest = std::numeric_limits<T>::lowest();
    for (Index tile = 0; tile < points_.tiles.count(); ++tile) {
      const TileRow<T> height = points_.along(tile, facet) - margin * points_.variance(tile).sqrt();
      for (int p = 0; p < kTile; ++p) {
        if (height[p] <= greatest || points_.weight(tile)[p] == 0) continue;
        greatest = height[p];
        highest = tile * kTile + p;
      }
    }
    return highest;
  }

  // The points that noise alone could have moved from `centre`.
  Cluster clusterAround(const Vector& centre, double centreVariance) const {
    Vector sum = Vector::Zero(count_);
    const Vector ray = centre.normalized();
    double total = 0;
    int size = 0;
    for (Index tile = 0; tile < points_.tiles.count(); ++tile) {
      TileRow<T> distance = TileRow<T>::Zero();
      const TileRow<T> length = isCone_ ? points_.along(tile, ray) : TileRow<T>::Constant(T(centre.norm()));
      for (int row = 0; row < noisy_; ++row)
        distance += (rowOf(points_.tiles[tile], row) - length * T(ray[row])).square();
      const TileRow<T> variance = varianceOf(tile);
      distance -= (variance + T(centreVariance)) * T(noiseReach_);
      for (int p = 0; p < kTile; ++p) {
        if (distance[p] > 0) continue;
        const double weight = points_.weight(tile)[p];
        for (int row = 0; row < count_; ++row)
          sum[row] += weight / variance[p] * rowOf(points_.tiles[tile], row)[p];
        total += weight / variance[p];
        size += weight > 0;
      }
    }
    return total > 0 ? Cluster{sum / total, size} : Cluster{centre, 1};
  }

  Context& context_;
  const Cloud<T>& points_;
  const ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  const int count_;
  const int noisy_;
  const bool isCone_;
  const double noiseReach_;  // χ²'s mean and two standard deviations
  const double leastVariance_;
};

}  // namespace

template <class T>
SimplexFit encloseCloud(Context& context, const Cloud<T>& points, int noisyCoordinates, const Matrix& corners,
                        const Matrix& toSpectra, const FacetOptions& options) {
  const Enclosure<T> enclosure(context, points, noisyCoordinates, corners);
  const double mostNegative = negativeShare(toSpectra * corners) + kMostNegativeShare;
  SimplexFit best;
  double leak = std::numeric_limits<double>::infinity();
  const auto consider = [&](SimplexFit rival) {
    enclosure.reachPureClusters(rival.vertices);
    const bool physical = negativeShare(toSpectra * rival.vertices) <= mostNegative;
    const double rivalLeak = physical ? enclosure.leak(rival.vertices) : 4 * kFarthestLeak;
    if (best.vertices.size() > 0 && !(rivalLeak < kClearGain * leak)) return;
    best = std::move(rival);
    leak = rivalLeak;
  };

  consider(fitFacets(context, points, noisyCoordinates, corners, options));
  if (leak > kHarmlessLeak) {
    const Matrix wider = (kWidening * corners).colwise() - (kWidening - 1) * corners.rowwise().mean();
    consider(fitFacets(context, points, noisyCoordinates, wider, options));
  }
  if (leak > kHarmlessLeak) consider({corners, best.convergence});
  return best;
}

template SimplexFit encloseCloud(Context&, const Cloud<float>&, int, const Matrix&, const Matrix&,
                                 const FacetOptions&);
template SimplexFit encloseCloud(Context&, const Cloud<double>&, int, const Matrix&, const Matrix&,
                                 const FacetOptions&);

}  // namespace hyperunmix
