#pragma once

#include "scene/scene.h"
#include "simd/products.h"

namespace hyperunmix {

// Splits pixels x into coordinates z = Qᵀx in an orthonormal basis Q and the remainder ‖x − Qz‖².
// For any A = QR, ‖x − As‖² = remainder + ‖z − Rs‖² exactly, so solvers need nothing else of the cube.
template <class T>
class Projector {
 public:
  explicit Projector(const Matrix& basis) : basis_(basis.cast<T>()), transposed_(basis_.transpose()) {}

  int rank() const { return static_cast<int>(basis_.cols()); }

  // Writes rank() rows of coordinates, then a row of remainders.
  void project(const T* samples, T* reduced) const {
    const int bands = static_cast<int>(basis_.rows());
    products_.multiply(transposed_.data(), rank(), bands, samples, reduced);
    products_.misfit(basis_.data(), bands, rank(), reduced, samples, nullptr, reduced + rank() * kTile);
  }

 private:
  ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  RowMatrix<T> basis_;
  RowMatrix<T> transposed_;
};

// A whole scene so split. A pixel left out is zero throughout.
template <class T>
struct ReducedScene {
  Matrix basis;    // Q
  Tiles<T> tiles;  // rank() rows of coordinates, the remainder, and 1 for a pixel in use

  int rank() const { return static_cast<int>(basis.cols()); }
  const T* coordinates(Index tile) const { return tiles[tile]; }
  const T* remainder(Index tile) const { return tiles[tile] + rank() * kTile; }
  const T* used(Index tile) const { return tiles[tile] + (rank() + 1) * kTile; }

  Vector coordinatesOf(Index pixel) const {
    Vector z(rank());
    for (int row = 0; row < rank(); ++row) z[row] = tiles.at(row, pixel);
    return z;
  }
};

// One pass over the cube.
template <class T>
ReducedScene<T> reduceScene(Context& context, Scene& scene, const Matrix& basis) {
  const Projector<T> projector(basis);
  ReducedScene<T> reduced{basis, Tiles<T>(projector.rank() + 2, scene.tiles())};
  scene.scan<T>(context, [&](const SceneTile<T>& tile) {
    T* destination = reduced.tiles[tile.index];
    projector.project(tile.samples, destination);
    std::copy_n(tile.used, kTile, destination + (projector.rank() + 1) * kTile);
  });
  return reduced;
}

}  // namespace hyperunmix
