#include "refine/pure_pixels.h"

#include "refine/cone_fit.h"
#include "simd/product_sums.h"

namespace hyperunmix {
namespace {

constexpr int kMostRounds = 16;
constexpr double kSettledAngle = 2e-4;
constexpr double kDominant = 0.8;  // as a share of the material's largest fraction in any pixel
constexpr double kMajority = 0.6;

// One round's view of which pixels belong to which material.
template <class T>
class Membership {
 public:
  Membership(Context& context, const Directions<T>& pixels, const Matrix& endmembers)
      : pixels_(pixels),
        count_(static_cast<int>(endmembers.cols())),
        cone_(context, pixels, endmembers),
        largest_(Vector::Constant(count_, 1e-9)) {
    for (Index tile = 0; tile < pixels.tiles(); ++tile) {
      TileRow<T> sum = TileRow<T>::Constant(T(1e-20));
      for (int m = 0; m < count_; ++m) sum += fraction(tile, m);
      sum = sum.inverse();
      for (int m = 0; m < count_; ++m) {
        rowOf(cone_.coefficients[tile], m) *= sum;
        largest_[m] = std::max<double>(largest_[m], fraction(tile, m).maxCoeff());
      }
    }
  }

  auto fraction(Index tile, int m) const { return rowOf(cone_.coefficients[tile], m); }
  auto misfit(Index tile) const { return cone_.misfit(tile); }

  // From 0 where the material stops being dominant to 1 in its purest pixel.
  TileRow<T> dominance(Index tile, int m) const {
    return (fraction(tile, m) * T(1 / largest_[m]) - T(kDominant)).max(T{0}) * T(1 / (1 - kDominant));
  }

  // The mean of value(tile) over the material's dominant pixels, or `otherwise` if it has none.
  template <class Value>
  double dominantMean(int m, const Value& value, double otherwise) const {
    double sum = 0, total = 0;
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      const TileRow<T> weight = dominance(tile, m) * pixels_.unit.weight(tile);
      sum += (weight * value(tile)).sum();
      total += weight.sum();
    }
    return total > 0 ? sum / total : otherwise;
  }

 private:
  const Directions<T>& pixels_;
  int count_;
  ConeFit<T> cone_;
  Vector largest_;
};

template <class T>
void moveToMeans(Context& context, const Directions<T>& pixels, double spread, Matrix& endmembers) {
  const int count = static_cast<int>(endmembers.cols());
  const Membership<T> membership(context, pixels, endmembers);
  Vector steepness(count);
  for (int m = 0; m < count; ++m) {
    const double usualMisfit =
        membership.dominantMean(m, [&](Index tile) { return membership.misfit(tile); }, 0);
    steepness[m] = 1 / (2 * spread * spread * usualMisfit + 1e-9);
  }

  const auto products = kernels<ProductKernels<T>>();
  const RowMatrix<T> transposed = endmembers.transpose().cast<T>();
  const Chunks chunks(pixels.tiles());
  ProductSums<T> sums(context, chunks, count, pixels.dimensions());
  Tiles<T> scratch(count, context.slots());
  chunks.forEach(context, [&](const Chunk& chunk) {
    T* weights = scratch[chunk.slot];
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
      products.multiply(transposed.data(), count, pixels.dimensions(), pixels.unit.tiles[tile], weights);
      const TileRow<T> explained = 1 - pixels.unit.variance(tile) - membership.misfit(tile);
      // The brighter a pixel, the surer its direction.
      const TileRow<T> sureness = pixels.unit.weight(tile) * pixels.length(tile);
      for (int m = 0; m < count; ++m) {
        auto weight = rowOf(weights, m);
        const TileRow<T> loss = (explained - weight.square()).max(T{0}) * T(steepness[m]);
        const TileRow<T> nearness =
            (1 - loss * T(1.0 / 8)).max(T{0}).square().square().square();  // ≈ exp(−loss)
        const TileRow<T> inMajority =
            ((membership.fraction(tile, m) - T(kMajority)) * 20).max(T{0}).min(T{1});
        weight = (nearness * inMajority).max(membership.dominance(tile, m)) * sureness;
      }
      sums.add(chunk, weights, pixels.unit.tiles[tile]);
    }
    sums.close(chunk);
  });

  const Matrix means = sums.total().transpose();
  for (int m = 0; m < count; ++m) {
    if (means.col(m).norm() > 0) endmembers.col(m) = means.col(m).normalized();
  }
}

}  // namespace

template <class T>
Matrix averagePurePixels(Context& context, const Directions<T>& pixels, Matrix endmembers, double spread) {
  for (int round = 0; round < kMostRounds && spread > 0; ++round) {
    const Matrix before = endmembers;
    moveToMeans(context, pixels, spread, endmembers);
    if ((endmembers - before).colwise().norm().maxCoeff() < kSettledAngle) break;
  }

  const Membership<T> membership(context, pixels, endmembers);
  const auto length = [&](Index tile) -> TileRow<T> {
    return pixels.length(tile) * (1 - pixels.unit.variance(tile) - membership.misfit(tile)).max(T{0}).sqrt();
  };
  for (int m = 0; m < endmembers.cols(); ++m) {
    endmembers.col(m) *= membership.dominantMean(m, length, pixels.length(0)[0]);
  }
  return endmembers;
}

template Matrix averagePurePixels(Context&, const Directions<float>&, Matrix, double);
template Matrix averagePurePixels(Context&, const Directions<double>&, Matrix, double);

}  // namespace hyperunmix
