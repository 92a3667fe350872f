#include "tiled/outermost.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hyperunmix {

std::vector<Index> outermost(Context& context, Matrix points, Index count) {
  if (points.cols() == 0 || count == 0) return {};
  Index farthest;
  const Vector mean = points.rowwise().mean();
  const double negligible = 1e-12 * (points.colwise() - mean).colwise().squaredNorm().maxCoeff(&farthest);
  std::vector<Index> corners{farthest};
  points.colwise() -= Vector(points.col(farthest));
  while (static_cast<Index>(corners.size()) < count) {
    context.checkpoint();
    if (!(points.colwise().squaredNorm().maxCoeff(&farthest) > negligible)) break;
    corners.push_back(farthest);
    const Vector direction = points.col(farthest).normalized();
    for (auto point : points.colwise()) point -= direction.dot(point) * direction;
  }
  return corners;
}

std::vector<Index> outerLayers(Context& context, const Matrix& points, Index count, Index perLayer) {
  std::vector<Index> rest(points.cols()), chosen;
  std::iota(rest.begin(), rest.end(), 0);
  for (Index wanted = count; wanted > 0 && !rest.empty();
       wanted = count - static_cast<Index>(chosen.size())) {
    for (const Index corner : outermost(context, points(Eigen::all, rest), std::min(perLayer, wanted))) {
      chosen.push_back(std::exchange(rest[corner], -1));
    }
    rest.erase(std::remove(rest.begin(), rest.end(), -1), rest.end());
  }
  return chosen;
}

}  // namespace hyperunmix
