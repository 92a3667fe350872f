#include "baselines/kernels.h"

#include "simd/products-inl.h"

namespace hyperunmix {
namespace {

// Qian et al. leave the penalty out below this, where its slope would run away.
constexpr double kLeastPenalised = 1e-4;

template <class T>
void updateAbundances(const AbundanceUpdate<T>& update, const T* data, T* abundances, T* scratch) {
  const int count = update.count;
  const T* used = data + update.rows * kTile;
  T* observed = scratch;
  T* modelled = observed + count * kTile;
  T* carried = modelled + count * kTile;
  multiply(update.projection, count, update.rows, data, observed);
  multiply(update.gram, count, count, abundances, modelled);
  if (update.carried) multiply(update.carried, count, count, abundances, carried);

  const Vec<T> zero{};
  const T halfLambda = update.lambda / 2;
  for (int row = 0; row < count * kTile; row += kTile) {
    for (int p = 0, i = row; p < kTile; p += kLanes<T>, i += kLanes<T>) {
      const Vec<T> s = load(abundances + i);
      const Vec<T> above =
          load(observed + i) + (update.carried ? load(carried + i) : zero) + update.deltaSquared;
      // Both sides are multiplied by √s, which saves a division.
      const Vec<T> root = sqrt(s);
      const Vec<T> below = load(modelled + i) * root + (s < T(kLeastPenalised) ? zero : splat(halfLambda));
      const Vec<T> next = s * above * root / max(below, splat(T(1e-30)));
      store(abundances + i, max(next, load(used + p) * T(kLeastFactor)));
    }
  }
}

template <class T>
AbundancePenalties<T> penalties(int count, const T* abundances, const T* used) {
  Vec<T> rootSum{}, sumMisfit{};
  for (int p = 0; p < kTile; p += kLanes<T>) {
    Vec<T> missing = load(used + p);
    for (int m = 0; m < count; ++m) {
      const Vec<T> s = load(abundances + m * kTile + p);
      rootSum += sqrt(s);
      missing -= s;
    }
    sumMisfit += missing * missing;
  }
  return {sumLanes(rootSum), sumLanes(sumMisfit)};
}

template <class T>
void rowMisfits(const T* matrix, int rows, int count, const T* abundances, const T* data, T* laneSums) {
  inBlocks<kBlockRows - 1>(0, rows, [&](int row, auto size) __attribute__((always_inline)) {
    constexpr int kRows = size;
    for (int p = 0; p < kTile; p += kBlockVectors * kLanes<T>) {
      Vec<T> rest[kRows][kBlockVectors];
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        const T* samples = data + (row + i) * kTile + p;
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) rest[i][v] = load(samples + v * kLanes<T>);
      }
      multiplyBlock<true, kRows>(matrix + row * count, count, abundances + p, rest);
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        T* sum = laneSums + (row + i) * kLanes<T>;
        Vec<T> total = load(sum);
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) total += rest[i][v] * rest[i][v];
        store(sum, total);
      }
    }
  });
}

}  // namespace

HYPERUNMIX_PUBLISH(NmfKernels, updateAbundances<T>, penalties<T>, rowMisfits<T>)

}  // namespace hyperunmix
