#include "sample/outermost.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hyperunmix {

std::vector<Index> outermost(RowMatrix<float> points, Index count) {
  if (points.cols() == 0 || count == 0) return {};
  // Each step runs along the rows, so that it is vectorised across the points.
  Eigen::RowVectorXf scratch(points.cols());
  Index farthest;
  const auto greatestSquare = [&] {
    scratch.setZero();
    for (const auto& row : points.rowwise()) scratch += row.cwiseAbs2();
    return scratch.maxCoeff(&farthest);
  };
  for (auto row : points.rowwise()) row.array() -= row.mean();
  const float negligible = 1e-9f * greatestSquare();
  std::vector<Index> corners{farthest};
  for (auto row : points.rowwise()) row.array() -= float{row[farthest]};
  while (static_cast<Index>(corners.size()) < count && greatestSquare() > negligible) {
    corners.push_back(farthest);
    const Eigen::VectorXf direction = points.col(farthest).normalized();
    scratch.setZero();
    for (Index row = 0; row < points.rows(); ++row) scratch += direction[row] * points.row(row);
    for (Index row = 0; row < points.rows(); ++row) points.row(row) -= direction[row] * scratch;
  }
  return corners;
}

std::vector<Index> outerLayers(Context& context, const Matrix& points, Index count, Index perLayer) {
  std::vector<Index> rest(points.cols()), chosen;
  std::iota(rest.begin(), rest.end(), 0);
  // Squares of stored values may leave the range of a float.
  const RowMatrix<float> scaled = (points / std::max(points.norm(), 1e-300)).cast<float>();
  for (Index wanted = count; wanted > 0 && !rest.empty();
       wanted = count - static_cast<Index>(chosen.size())) {
    context.checkpoint();
    for (const Index corner : outermost(scaled(Eigen::all, rest), std::min(perLayer, wanted))) {
      chosen.push_back(std::exchange(rest[corner], -1));
    }
    rest.erase(std::remove(rest.begin(), rest.end(), -1), rest.end());
  }
  return chosen;
}

}  // namespace hyperunmix
