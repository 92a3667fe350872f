#include "refine/cloud.h"

#include "refine/tuning.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

constexpr int kMostSweeps = 5;

// Half of each point's share goes by its weight, half by its squared distance in standard deviations.
Tiles<float> samplingShares(Context& context, const Points& cloud, int dimensions) {
  const double total = cloud.totalWeight();
  Vector mean(dimensions), scatter(dimensions);
  const auto deviation = [&](Index tile, int row) -> Row {
    return (rowOf(cloud.tiles[tile], row) - float(mean[row])).square();
  };
  for (int row = 0; row < dimensions; ++row) {
    mean[row] = cloud.sum([&](Index tile) { return rowOf(cloud.tiles[tile], row); }) / total;
    scatter[row] = cloud.sum([&](Index tile) { return deviation(tile, row); }) + 1e-20;
  }

  Tiles<float> shares(1, cloud.tiles.count());
  forEachTile(context, cloud.tiles.count(), [&](Index tile, int) {
    Row share = Row::Constant(float(0.5 / total));
    for (int row = 0; row < dimensions; ++row)
      share += deviation(tile, row) * float(0.5 / dimensions / scatter[row]);
    rowOf(shares[tile]) = share * cloud.weight(tile);
  });
  return shares;
}

Index farthestAlong(const Points& cloud, const Vector& direction) {
  const auto products = kernels<ProductKernels<float>>();
  const RowMatrix<float> row = direction.transpose().cast<float>();
  Index farthest = 0;
  float greatest = -1;
  Row distance;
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
    for (int row = 0; row < offset.size(); ++row) rowOf(result.tiles[tile], row) += T(offset[row]);
    result.variance(tile) = cloud.variance(tile);
    result.weight(tile) = cloud.weight(tile);
  });
  return result;
}

template Cloud<float> transformed(Context&, const Cloud<float>&, const Matrix&, const Vector&);
template Cloud<double> transformed(Context&, const Cloud<double>&, const Matrix&, const Vector&);

Points sampled(Context& context, const Points& cloud, int dimensions, Index size, Random& random) {
  const Tiles<float> shares = samplingShares(context, cloud, dimensions);
  Index present = 0;
  for (Index tile = 0; tile < cloud.tiles.count(); ++tile) present += (cloud.weight(tile) > 0).count();

  // Systematic sampling: a point is taken whenever the running sum of the chances passes a whole number.
  std::vector<std::pair<Index, double>> taken;
  double due = random.uniform();
  for (Index point = 0; point < cloud.size(); ++point) {
    if (cloud.weightAt(point) == 0) continue;
    const double chance =
        present <= size ? 1 : std::min(1.0, static_cast<double>(size) * shares.at(0, point));
    if ((due += chance) < 1) continue;
    due -= 1;
    taken.emplace_back(point, chance);
  }

  const Index count = static_cast<Index>(taken.size());
  auto sample = Points::ofSize(cloud.dimensions(), tileCount(count));
  const int weightRow = cloud.dimensions() + 1;
  for (Index slot = 0; slot < sample.size(); ++slot) {
    const auto [point, chance] = taken[std::min(slot, count - 1)];
    for (int row = 0; row < weightRow; ++row) sample.tiles.at(row, slot) = cloud.tiles.at(row, point);
    sample.tiles.at(weightRow, slot) = slot < count ? float(cloud.weightAt(point) / chance) : 0;
  }
  return sample;
}

void discountLandmarks(const Grid& grid, Index columns, Points& image) {
  for (Index y = 0; y < grid.height; ++y) {
    for (Index pixel = y * grid.width; pixel < y * grid.width + std::min(columns, grid.width); ++pixel) {
      image.weight(pixel / kTile)[pixel % kTile] *= kTuning.survey.landmarkWeight;
    }
  }
}

Points reweighted(Context& context, const Points& cloud, Random& random) {
  Points copy = transformed(context, cloud, Matrix::Identity(cloud.dimensions(), cloud.dimensions()));
  for (Index tile = 0; tile < copy.tiles.count(); ++tile)
    copy.weight(tile) *= float(1e-6 - std::log(1 - random.uniform()));
  return copy;
}

Matrix largestSimplex(Context& context, const Points& cloud, Matrix vertices) {
  const Index count = vertices.cols();
  std::vector<Index> points(count, -1);
  Matrix others(count, 2 * count - 1);
  for (Index step = 0, unchanged = 0; step < kMostSweeps * count && unchanged < count; ++step) {
    context.checkpoint();
    const Index k = step % count;
    others << vertices.leftCols(k), vertices.rightCols(count - 1 - k), Matrix::Identity(count, count);
    // Unlike a row of the inverse, this normal exists even if the start is flat.
    const Vector normal = orthonormalBasis(others).rightCols(1);
    const Index farthest = farthestAlong(cloud, normal);
    unchanged = farthest == points[k] ? unchanged + 1 : 1;
    points[k] = farthest;
    vertices.col(k) = cloud.at(farthest);
  }
  return vertices;
}

}  // namespace hyperunmix
