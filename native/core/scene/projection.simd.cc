#include "scene/projection.h"

#include "simd/fetcher-inl.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

constexpr int kWidth = 2;
constexpr int kMostRows = kHas32Registers ? 12 : 6;

#define FOR_EACH_SUM(i, v)                 \
  UNROLLED_FOR (int i = 0; i < kRows; ++i) \
    UNROLLED_FOR (int v = 0; v < kWidth; ++v)

// sums ±= factors · rows, where `factors` is transposed.
template <bool subtract, int kRows, class T, class Step>
[[gnu::always_inline]] inline void addProducts(const T* factors, Index factorStride, const T* rows,
                                               int rowStride, int depth, Vec<T> (&sums)[kRows][kWidth],
                                               const Step& eachStep) {
  ROLLED_FOR (int k = 0; k < depth; ++k, factors += factorStride, rows += rowStride) {
    eachStep();
    FOR_EACH_SUM (i, v) {
      const Vec<T> product = factors[i] * load(rows + v * kLanes<T>);
      sums[i][v] = subtract ? sums[i][v] - product : sums[i][v] + product;
    }
  }
}

template <class T>
void project(const Basis<T>& given, const T* strip, const Stretches& coming, T* reduced) {
  const Basis<T> basis = given;
  Fetcher fetcher(coming);
  for (int p = 0; p < kStrip<T>; p += kWidth * kLanes<T>) {
    inBlocks<kMostRows>(0, basis.rank, [&](int axis, auto size) __attribute__((always_inline)) {
      constexpr int kRows = size;
      Vec<T> z[kRows][kWidth];
      FOR_EACH_SUM (i, v) z[i][v] = Vec<T>{};
      addProducts<false>(basis.byBand + axis, basis.rank, strip + p, kStrip<T>, basis.bands, z,
                         [&] { fetcher.fetch(); });
      FOR_EACH_SUM (i, v) store(reduced + (axis + i) * kTile + p + v * kLanes<T>, z[i][v]);
    });
    Vec<T> squares[kWidth] = {};
    inBlocks<kMostRows * 2 / 3>(0, basis.bands, [&](int band, auto size) __attribute__((always_inline)) {
      constexpr int kRows = size;
      Vec<T> rest[kRows][kWidth];
      FOR_EACH_SUM (i, v) {
        rest[i][v] = load(strip + (band + i) * kStrip<T> + p + v * kLanes<T>);
        if (v == 0) fetcher.fetch();
      }
      addProducts<true>(basis.byAxis + band, basis.bands, reduced + p, kTile, basis.rank, rest, [] {});
      FOR_EACH_SUM (i, v) squares[v] += rest[i][v] * rest[i][v];
    });
    UNROLLED_FOR (int v = 0; v < kWidth; ++v)
      store(reduced + basis.rank * kTile + p + v * kLanes<T>, squares[v]);
  }
}

#undef FOR_EACH_SUM

}  // namespace

HYPERUNMIX_PUBLISH(ProjectionKernels, project<T>)

}  // namespace hyperunmix
