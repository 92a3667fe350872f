#include "refine/cloud.h"

#include "simd/products.h"

namespace hyperunmix {
namespace {

constexpr int kMostSweeps = 5;

// Half of each point's share goes by its weight, half by its squared distance in standard deviations.
template <class T>
Tiles<T> samplingShares(Context& context, const Cloud<T>& cloud, int dimensions) {
  const Index tiles = cloud.tiles.count();
  const double total = cloud.totalWeight();
  Matrix sums(dimensions, tiles), squares(dimensions, tiles);
  forEachTile(context, tiles, [&](Index tile, int) {
    for (int row = 0; row < dimensions; ++row) {
      sums(row, tile) = (cloud.weight(tile) * rowOf(cloud.tiles[tile], row)).sum();
    }
  });
  const Vector mean = sums.rowwise().sum() / total;
  const auto deviation = [&](Index tile, int row) -> TileRow<T> {
    return cloud.weight(tile) * (rowOf(cloud.tiles[tile], row) - T(mean[row])).square();
  };
  forEachTile(context, tiles, [&](Index tile, int) {
    for (int row = 0; row < dimensions; ++row) squares(row, tile) = deviation(tile, row).sum();
  });
  const Vector scatter = squares.rowwise().sum().array() + 1e-20;

  Tiles<T> shares(1, tiles);
  forEachTile(context, tiles, [&](Index tile, int) {
    auto share = rowOf(shares[tile]);
    share = cloud.weight(tile) * T(0.5 / total);
    for (int row = 0; row < dimensions; ++row)
      share += deviation(tile, row) * T(0.5 / dimensions / scatter[row]);
  });
  return shares;
}

template <class T>
Index farthestAlong(const Cloud<T>& cloud, const Vector& direction) {
  const auto products = kernels<ProductKernels<T>>();
  const RowMatrix<T> row = direction.transpose().cast<T>();
  Index farthest = 0;
  T greatest = -1;
  TileRow<T> distance;
  for (Index tile = 0; tile < cloud.tiles.count(); ++tile) {
    products.multiply(row.data(), 1, cloud.dimensions(), cloud.tiles[tile], distance.data());
    if (distance.abs().maxCoeff() <= greatest) continue;
    for (int p = 0; p < kTile; ++p) {
      if (std::abs(distance[p]) <= greatest || cloud.weight(tile)[p] == 0) continue;
      greatest = std::abs(distance[p]);
      farthest = tile * kTile + p;
    }
  }
  return farthest;
}

}  // namespace

template <class T>
Cloud<T> transformed(Context& context, const Cloud<T>& cloud, const Matrix& matrix, const Vector& offset) {
  const auto products = kernels<ProductKernels<T>>();
  const RowMatrix<T> factors = matrix.cast<T>();
  const int rows = static_cast<int>(matrix.rows());
  auto result = Cloud<T>::ofSize(rows, cloud.tiles.count());
  forEachTile(context, cloud.tiles.count(), [&](Index tile, int) {
    products.multiply(factors.data(), rows, static_cast<int>(matrix.cols()), cloud.tiles[tile],
                      result.tiles[tile]);
    for (int row = 0; row < rows; ++row) rowOf(result.tiles[tile], row) += T(offset[row]);
    result.variance(tile) = cloud.variance(tile);
    result.weight(tile) = cloud.weight(tile);
  });
  return result;
}

template <class T>
Cloud<T> sampled(Context& context, const Cloud<T>& cloud, int dimensions, Index size) {
  const Tiles<T> shares = samplingShares(context, cloud, dimensions);
  Index present = 0;
  for (Index tile = 0; tile < cloud.tiles.count(); ++tile) present += (cloud.weight(tile) > 0).count();

  // Systematic sampling: a point is taken whenever the running sum of the chances passes a whole number.
  std::vector<std::pair<Index, double>> taken;
  double due = 0.5;
  for (Index point = 0; point < cloud.size(); ++point) {
    if (cloud.weightAt(point) == 0) continue;
    const double chance =
        present <= size ? 1 : std::min(1.0, static_cast<double>(size) * shares.at(0, point));
    if ((due += chance) < 1) continue;
    due -= 1;
    taken.emplace_back(point, chance);
  }

  const Index count = static_cast<Index>(taken.size());
  auto sample = Cloud<T>::ofSize(cloud.dimensions(), tileCount(count));
  const int weightRow = cloud.dimensions() + 1;
  for (Index slot = 0; slot < sample.size(); ++slot) {
    const auto [point, chance] = taken[std::min(slot, count - 1)];
    for (int row = 0; row < weightRow; ++row) sample.tiles.at(row, slot) = cloud.tiles.at(row, point);
    sample.tiles.at(weightRow, slot) = slot < count ? T(cloud.weightAt(point) / chance) : 0;
  }
  return sample;
}

template <class T>
std::vector<Index> largestSimplex(Context& context, const Cloud<T>& cloud, Matrix vertices) {
  const Index count = vertices.cols();
  std::vector<Index> points(count, -1);
  Matrix others(count, 2 * count - 1);
  for (Index turn = 0, unchanged = 0; turn < kMostSweeps * count && unchanged < count; ++turn) {
    context.checkpoint();
    const Index k = turn % count;
    others << vertices.leftCols(k), vertices.rightCols(count - 1 - k), Matrix::Identity(count, count);
    // Unlike a row of the inverse, this normal exists even if the start is flat.
    const Vector normal = orthonormalBasis(others).rightCols(1);
    const Index farthest = farthestAlong(cloud, normal);
    unchanged = farthest == points[k] ? unchanged + 1 : 1;
    points[k] = farthest;
    vertices.col(k) = cloud.at(farthest);
  }
  return points;
}

template Cloud<float> transformed(Context&, const Cloud<float>&, const Matrix&, const Vector&);
template Cloud<double> transformed(Context&, const Cloud<double>&, const Matrix&, const Vector&);
template Cloud<float> sampled(Context&, const Cloud<float>&, int, Index);
template Cloud<double> sampled(Context&, const Cloud<double>&, int, Index);
template std::vector<Index> largestSimplex(Context&, const Cloud<float>&, Matrix);
template std::vector<Index> largestSimplex(Context&, const Cloud<double>&, Matrix);

}  // namespace hyperunmix
