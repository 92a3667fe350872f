#pragma once

#include <doctest/doctest.h>

#include "base/tiles.h"
#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix::test {

// A job on the test's own thread, with a pool of its own.
struct Harness {
  explicit Harness(int threads = 3) : pool({threads}), context(pool, job, threads) {}

  Pool pool;
  InlineJob job;
  Context context;
};

// From rows × pixels, padded with zeros.
template <class T>
Tiles<T> toTiles(const Matrix& values) {
  Tiles<T> tiles(static_cast<int>(values.rows()), tileCount(values.cols()));
  for (Index pixel = 0; pixel < tiles.count() * kTile; ++pixel) {
    for (int row = 0; row < tiles.rows(); ++row)
      tiles.at(row, pixel) = pixel < values.cols() ? static_cast<T>(values(row, pixel)) : 0;
  }
  return tiles;
}

template <class T>
Matrix fromTiles(const Tiles<T>& tiles, Index pixels) {
  return Matrix::NullaryExpr(tiles.rows(), pixels,
                             [&](Index row, Index pixel) { return tiles.at(static_cast<int>(row), pixel); });
}

}  // namespace hyperunmix::test
