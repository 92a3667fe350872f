#pragma once

#include "linalg/matrix.h"
#include "parallel/chunks.h"
#include "scene/scene.h"

namespace hyperunmix {

// One row of a tile, for element-wise formulas.
template <class T>
using TileRow = Eigen::Array<T, kTile, 1>;

template <class T>
Eigen::Map<TileRow<T>> rowOf(T* tile, int row = 0) {
  return Eigen::Map<TileRow<T>>(tile + row * kTile);
}

template <class T>
Eigen::Map<const TileRow<T>> rowOf(const T* tile, int row = 0) {
  return Eigen::Map<const TileRow<T>>(tile + row * kTile);
}

// Weighted points in a few dimensions, laid out like a ReducedScene. A point of weight 0 is not there.
template <class T>
struct Cloud {
  // The coordinates; the variance that they leave open (a squared remainder, or that of their noise); the
  // weight.
  Tiles<T> tiles;

  static Cloud ofSize(int dimensions, Index tileCount) { return {Tiles<T>(dimensions + 2, tileCount)}; }

  int dimensions() const { return tiles.rows() - 2; }
  Index size() const { return tiles.count() * kTile; }

  auto variance(Index tile) { return rowOf(tiles[tile], dimensions()); }
  auto variance(Index tile) const { return rowOf(tiles[tile], dimensions()); }
  auto weight(Index tile) { return rowOf(tiles[tile], dimensions() + 1); }
  auto weight(Index tile) const { return rowOf(tiles[tile], dimensions() + 1); }
  T weightAt(Index point) const { return tiles.at(dimensions() + 1, point); }

  Vector at(Index point) const {
    Vector coordinates(dimensions());
    for (int row = 0; row < dimensions(); ++row) coordinates[row] = tiles.at(row, point);
    return coordinates;
  }

  // Σ of the squared coordinates in rows [begin, end).
  TileRow<T> energy(Index tile, int begin, int end) const {
    TileRow<T> sum = TileRow<T>::Zero();
    for (int row = begin; row < end; ++row) sum += rowOf(tiles[tile], row).square();
    return sum;
  }

  TileRow<T> along(Index tile, const Vector& direction) const {
    TileRow<T> sum = TileRow<T>::Zero();
    for (int row = 0; row < dimensions(); ++row) sum += T(direction[row]) * rowOf(tiles[tile], row);
    return sum;
  }

  // Σ weight · value(tile)
  template <class Value>
  double sum(const Value& value) const {
    double total = 0;
    for (Index tile = 0; tile < tiles.count(); ++tile) total += (weight(tile) * value(tile)).sum();
    return total;
  }

  double totalWeight() const {
    return sum([](Index) { return T{1}; });
  }

  template <class Value>
  double mean(const Value& value) const {
    return sum(value) / totalWeight();
  }
};

// Endmembers are fitted in single precision, which resolves far more than any sensor does.
using Points = Cloud<float>;
using Row = TileRow<float>;

// The points matrix · z + offset, with the same variances and weights. An empty offset is zero.
template <class T>
Cloud<T> transformed(Context& context, const Cloud<T>& cloud, const Matrix& matrix,
                     const Vector& offset = {});

// About `size` of the points, or all if there are no more. A point far from the centre is likelier to be
// taken, and weighs that much less: sums stay unbiased, and a rare material keeps its pixels.
// Distance is measured in the first `dimensions` coordinates.
Points sampled(Context& context, const Points& cloud, int dimensions, Index size, Random& random);

// Lets the pixels in the first `columns` of the grid weigh less, as they stand for fewer of the scene's.
void discountLandmarks(const Grid& grid, Index columns, Points& image);

// Bayes' bootstrap, by tiles, because neighbours do not vary independently.
Points reweighted(Context& context, const Points& cloud, Random& random);

// N-FINDR from a given start: swaps each of the vertices for the point that most enlarges their determinant.
Matrix largestSimplex(Context& context, const Points& cloud, Matrix vertices);

}  // namespace hyperunmix
