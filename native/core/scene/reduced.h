#pragma once

#include "base/quantile.h"
#include "scene/projection.h"
#include "scene/scene.h"
#include "simd/products.h"

namespace hyperunmix {

// An orthonormal basis in the forms that the kernel takes.
template <class T>
class Projection {
 public:
  explicit Projection(const Matrix& basis, bool roundsRemainder = false)
      : byBand_(basis.cast<T>()), byAxis_(byBand_.transpose()), roundsRemainder_(roundsRemainder) {}

  int rank() const { return static_cast<int>(byBand_.cols()); }
  Basis<T> basis() const {
    return {static_cast<int>(byBand_.rows()), rank(), byBand_.data(), byAxis_.data(), roundsRemainder_};
  }

 private:
  RowMatrix<T> byBand_, byAxis_;
  bool roundsRemainder_;
};

// One pass over the cube, which splits pixels x into coordinates z = Qᵀx in an orthonormal basis Q and the
// remainder ‖x − Qz‖². For any A = QR, ‖x − As‖² = remainder + ‖z − Rs‖² exactly, so solvers need nothing
// else of the cube. Each tile is written to place(tile, slot) as in a ReducedScene, and then visit(tile,
// slot) follows.
template <class T, class Place, class Visit>
void scanReduced(Context& context, Scene& scene, const Projection<T>& projection, const Place& place,
                 const Visit& visit) {
  const Basis<T> narrow = projection.basis();
  const auto project = kernels<ProjectionKernels<T>>().project;
  scene.scanStrips<T>(context, [&](const SceneStrip<T>& strip) {
    T* reduced = place(strip.tile, strip.slot) + strip.column;
    if (strip.samples) {
      project(narrow, strip.samples, strip.coming, reduced);
      std::copy_n(strip.used, kStrip<T>, reduced + (narrow.rank + 1) * kTile);
    } else {
      for (int row = 0; row < narrow.rank + 2; ++row) std::fill_n(reduced + row * kTile, kStrip<T>, T{0});
    }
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
Tiles<T> reduceToTiles(Context& context, Scene& scene, const Projection<T>& projection) {
  Tiles<T> tiles(projection.rank() + 2, scene.tiles());
  scanReduced(context, scene, projection, [&](Index tile, int) { return tiles[tile]; }, [](Index, int) {});
  return tiles;
}

template <class T>
ReducedScene<T> reduceScene(Context& context, Scene& scene, const Matrix& basis,
                            bool roundsRemainder = false) {
  return {basis, reduceToTiles(context, scene, Projection<T>(basis, roundsRemainder))};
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
