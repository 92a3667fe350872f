#pragma once

#include "refine/cloud.h"

namespace hyperunmix {

// Pixels scaled to unit length, which takes shade and slope out of them.
template <class T>
struct Directions {
  Cloud<T> unit;  // its variances are the squared remainders
  Tiles<T> lengths;

  explicit Directions(Cloud<T> pixels) : unit(std::move(pixels)), lengths(1, unit.tiles.count()) {
    for (Index tile = 0; tile < tiles(); ++tile) {
      rowOf(lengths[tile]) = (unit.energy(tile, 0, dimensions()) + unit.variance(tile) + T(1e-20)).sqrt();
      const TileRow<T> factor = length(tile).inverse();
      for (int row = 0; row < dimensions(); ++row) rowOf(unit.tiles[tile], row) *= factor;
      unit.variance(tile) *= factor.square();
    }
  }

  int dimensions() const { return unit.dimensions(); }
  Index tiles() const { return unit.tiles.count(); }
  auto length(Index tile) const { return rowOf(lengths[tile]); }
};

}  // namespace hyperunmix
