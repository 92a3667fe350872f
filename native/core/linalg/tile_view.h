#pragma once

#include "base/planes.h"
#include "linalg/matrix.h"

namespace hyperunmix {

// One tile for element-wise formulas, with a column for each of its rows or maps.
template <class T>
using TileView = Eigen::Map<Eigen::Array<T, kTile, Eigen::Dynamic>, Eigen::AlignedMax, Eigen::OuterStride<>>;

template <class T>
TileView<T> viewOf(Tiles<T>& tiles, Index tile) {
  return {tiles[tile], kTile, tiles.rows(), Eigen::OuterStride<>(kTile)};
}

template <class T>
TileView<T> viewOf(Planes<T>& planes, Index tile) {
  return {planes[0] + tile * kTile, kTile, planes.maps(), Eigen::OuterStride<>(planes.stride())};
}

}  // namespace hyperunmix
