#pragma once

#include "abundance/least_squares.h"
#include "refine/directions.h"
#include "simd/products.h"

namespace hyperunmix {

// Each pixel's best non-negative mixture of some endmembers, and the squared misfit that this leaves within
// the subspace.
template <class T>
struct ConeFit {
  Tiles<T> coefficients;
  Tiles<T> misfits;

  ConeFit(Context& context, const Directions<T>& pixels, const Matrix& endmembers)
      : coefficients(static_cast<int>(endmembers.cols()), pixels.tiles()), misfits(1, pixels.tiles()) {
    const auto products = kernels<ProductKernels<T>>();
    const RowMatrix<T> narrow = endmembers.cast<T>();
    ConstrainedLeastSquares<T> solver(context.slots(), endmembers, Constraint::kNonnegative);
    forEachTile(context, pixels.tiles(), [&](Index tile, int slot) {
      const T* z = pixels.unit.tiles[tile];
      solver.solve(slot, z, coefficients[tile]);
      products.misfit(narrow.data(), pixels.dimensions(), coefficients.rows(), coefficients[tile], z, nullptr,
                      misfits[tile]);
    });
  }

  auto misfit(Index tile) const { return rowOf(misfits[tile]); }
};

}  // namespace hyperunmix
