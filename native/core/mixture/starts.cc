#include "mixture/starts.h"

#include "linalg/blas.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

// k-means++: each is drawn by its squared distance from those before, which reaches the rare materials.
std::vector<Index> spreadSeeds(const Matrix& points, int count, Random& random) {
  const Matrix byAxis = points.transpose();
  std::vector<Index> seeds{random.below(points.cols())};
  Vector nearest = Vector::Constant(points.cols(), HUGE_VAL), distances(points.cols());
  while (static_cast<int>(seeds.size()) < count) {
    distances.setZero();
    for (const auto& axis : byAxis.colwise())
      distances.array() += (axis.array() - axis[seeds.back()]).square();
    nearest = nearest.cwiseMin(distances);
    Index next = 0;
    for (double left = random.uniform() * nearest.sum();
         next + 1 < points.cols() && (left -= nearest[next]) >= 0;)
      ++next;
    seeds.push_back(next);
  }
  return seeds;
}

// Each point's nearest centre.
std::vector<Index> nearestOf(const Matrix& centres, const Matrix& points) {
  const Matrix products = blas::transposeTimes(centres, points);
  const Vector halfSquares = centres.colwise().squaredNorm() / 2;
  std::vector<Index> labels(points.cols());
  for (Index p = 0; p < points.cols(); ++p) (products.col(p) - halfSquares).maxCoeff(&labels[p]);
  return labels;
}

// A cluster's seed counts once more, so that none is empty.
Matrix meansOf(const Matrix& points, const std::vector<Index>& labels, const std::vector<Index>& seeds) {
  Matrix sums = points(Eigen::all, seeds);
  Vector members = Vector::Ones(sums.cols());
  for (Index p = 0; p < points.cols(); ++p) {
    sums.col(labels[p]) += points.col(p);
    ++members[labels[p]];
  }
  return sums * members.cwiseInverse().asDiagonal();
}

// N-FINDR, from the first `count`: each in turn gives way to the point farthest from the plane of the others.
std::vector<Index> cornersOf(const Matrix& points, int count) {
  std::vector<Index> corners(count);
  for (int k = 0; k < count; ++k) corners[k] = k;
  for (int turn = 0; turn < 2 * count && count > 1; ++turn) {
    corners.erase(corners.begin());
    const Matrix offsets = points.colwise() - points.col(corners.front());
    const Matrix plane = orthonormalBasis(offsets(Eigen::all, corners), 1e-9);
    corners.emplace_back();
    (offsets.colwise().squaredNorm() - blas::transposeTimes(plane, offsets).colwise().squaredNorm())
        .maxCoeff(&corners.back());
  }
  return corners;
}

}  // namespace

Matrix clusterMeans(const Matrix& points, const Matrix& view, int count, bool atCorners, Random& random) {
  const std::vector<Index> seeds =
      spreadSeeds(view, atCorners ? kTuning.search.clustersAMaterial * count : count, random);
  Matrix centres = view(Eigen::all, seeds);
  std::vector<Index> labels;
  for (int round = 0; round < kTuning.search.clusterRounds; ++round) {
    labels = nearestOf(centres, view);
    centres = meansOf(view, labels, seeds);
  }
  const Matrix means = meansOf(points, labels, seeds);
  return atCorners ? means(Eigen::all, cornersOf(centres, count)) : means;
}

}  // namespace hyperunmix
