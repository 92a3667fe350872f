#include "refine/rare.h"

#include "linalg/solve.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

// The point whose height is greatest after two standard deviations are taken off.
Index surestHighest(const Points& points, const Vector& facet) {
  Index highest = 0;
  float greatest = std::numeric_limits<float>::lowest();
  for (Index tile = 0; tile < points.tiles.count(); ++tile) {
    const Row height = points.along(tile, facet) - float(2 * facet.norm()) * points.variance(tile).sqrt();
    for (int p = 0; p < kTile; ++p) {
      if (height[p] <= greatest || points.weight(tile)[p] == 0) continue;
      greatest = height[p];
      highest = tile * kTile + p;
    }
  }
  return highest;
}

// The mean of the points that noise alone could have moved from the given one. Dividing by brightness has
// stretched the noise along the rays, so distances are taken across them.
Vector clusterMean(const Points& points, Index centre) {
  const int count = points.dimensions();
  const float reach = float(count - 1 + 2 * std::sqrt(2.0 * (count - 1)));  // χ²'s mean and two deviations
  const float ownVariance = points.variance(centre / kTile)[centre % kTile];
  const Vector ray = points.at(centre).normalized();
  Vector sum = Vector::Zero(count);
  double precision = 0;
  for (Index tile = 0; tile < points.tiles.count(); ++tile) {
    const Row length = points.along(tile, ray), variance = points.variance(tile) + 1e-20f;
    Row distance = Row::Zero();
    for (int row = 0; row < count; ++row)
      distance += (rowOf(points.tiles[tile], row) - length * float(ray[row])).square();
    for (int p = 0; p < kTile; ++p) {
      if (distance[p] > reach * (variance[p] + ownVariance) || points.weight(tile)[p] == 0) continue;
      sum += points.at(tile * kTile + p) / variance[p];
      precision += 1.0 / variance[p];
    }
  }
  return precision > 0 ? Vector(sum / precision) : points.at(centre);
}

}  // namespace

void holdRareMaterials(const Points& points, Matrix& vertices, std::vector<bool>& held) {
  const Matrix facets = inverted(vertices);
  if (!facets.allFinite()) return;
  for (int k = 0; k < vertices.cols(); ++k) {
    const Vector facet = facets.row(k);
    const auto holdsSome = [&](Index tile) -> Row {
      return (points.along(tile, facet) > kTuning.facets.rareHeight).cast<float>();
    };
    if (held[k] || points.mean(holdsSome) > kTuning.facets.rareShare) continue;
    // Heights add up to 1, so near a vertex the noise of its own is that of all the others.
    vertices.col(k) = clusterMean(points, surestHighest(points, facet - facets.colwise().sum().transpose()));
    held[k] = true;
  }
}

}  // namespace hyperunmix
