#include "refine/directions.h"

namespace hyperunmix {

ConeFit::ConeFit(Context& context, const Points& points, const Matrix& endmembers)
    : fractions(static_cast<int>(endmembers.cols()), points.tiles.count()),
      residuals(Points::ofSize(points.dimensions(), points.tiles.count())) {
  const auto products = kernels<ProductKernels<float>>();
  const RowMatrix<float> narrow = endmembers.cast<float>();
  const int count = fractions.rows(), dimensions = points.dimensions();
  ConstrainedLeastSquares<float> solver(context.slots(), endmembers, Constraint::kNonnegative);
  forEachTile(context, points.tiles.count(), [&](Index tile, int slot) {
    solver.solve(slot, points.tiles, tile, fractions[tile]);
    products.multiply(narrow.data(), dimensions, count, fractions[tile], residuals.tiles[tile]);
    for (int row = 0; row < dimensions; ++row) {
      rowOf(residuals.tiles[tile], row) = rowOf(points.tiles[tile], row) - rowOf(residuals.tiles[tile], row);
    }
    residuals.variance(tile) = residuals.energy(tile, 0, dimensions);
    residuals.weight(tile).setZero();
    for (int m = 0; m < count; ++m) residuals.weight(tile) += fraction(tile, m);
    const Row factor = (brightness(tile) + 1e-20f).inverse();
    for (int m = 0; m < count; ++m) rowOf(fractions[tile], m) *= factor;
  });
}

}  // namespace hyperunmix
