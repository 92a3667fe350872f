#pragma once

#include "base/quantile.h"
#include "scene/projection.h"
#include "scene/scene.h"
#include "simd/products.h"

namespace hyperunmix {

// One pass over the cube, which splits pixels x into coordinates z = Qᵀx in an orthonormal basis Q and the
// remainder ‖x − Qz‖². For any A = QR, ‖x − As‖² = remainder + ‖z − Rs‖² exactly, so solvers need nothing
// else of the cube. Each tile is written to place(tile, slot) as in a ReducedScene, and then visit(tile,
// slot) follows.
template <class T, class Place, class Visit>
void scanReduced(Context& context, Scene& scene, const Matrix& basis, const Place& place,
                 const Visit& visit) {
  const RowMatrix<T> byBand = basis.cast<T>(), byAxis = byBand.transpose();
  const Basis<T> narrow{scene.bands(), static_cast<int>(basis.cols()), byBand.data(), byAxis.data()};
  const auto project = kernels<ProjectionKernels<T>>().project;
  scene.scanStrips<T>(context, [&](const SceneStrip<T>& strip) {
    T* reduced = place(strip.tile, strip.slot) + strip.column;
    project(narrow, strip.samples, strip.coming, reduced);
    std::copy_n(strip.used, kStrip<T>, reduced + (narrow.rank + 1) * kTile);
    if (strip.column + kStrip<T> == kTile) visit(strip.tile, strip.slot);
  });
}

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

template <class T>
ReducedScene<T> reduceScene(Context& context, Scene& scene, const Matrix& basis) {
  ReducedScene<T> reduced{basis, Tiles<T>(static_cast<int>(basis.cols()) + 2, scene.tiles())};
  scanReduced<T>(
      context, scene, basis, [&](Index tile, int) { return reduced.tiles[tile]; }, [](Index, int) {});
  return reduced;
}

// Of an even sample of the pixels in use.
template <class T>
double remainderQuantile(const Scene& scene, const ReducedScene<T>& reduced, double share) {
  constexpr Index kSample = 4096;
  const Index step = divideUp(scene.counts().used, kSample);
  const bool usesAll = scene.counts().used == scene.pixels();
  std::vector<double> remainders;
  for (Index pixel = 0, due = 0; pixel < scene.pixels(); pixel += usesAll ? step : 1) {
    if (!usesAll && (!scene.isUsed(pixel) || due-- > 0)) continue;
    remainders.push_back(reduced.tiles.at(reduced.rank(), pixel));
    due = step - 1;
  }
  return quantile(std::move(remainders), share);
}

}  // namespace hyperunmix
