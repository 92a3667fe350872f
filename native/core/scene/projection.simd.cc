#include "scene/projection.h"

#include "simd/fetcher-inl.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

constexpr int kWidth = 2;
constexpr int kMostRows = byRegisters(12, 6, 4);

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

// The remainder as ‖x − q₀z₀‖² − Σᵢ₌₁ zᵢ², or zero where that cancels too many digits. Taking the first axis
// out beforehand keeps the terms small. Returns whether every pixel has one.
template <class T>
bool subtractSquares(const Basis<T>& basis, const T* strip, const T* reduced, Fetcher& fetcher,
                     Vec<T> (&remainders)[kWidth]) {
  constexpr int kRows = 2;
  constexpr T kLeastShare = sizeof(T) == sizeof(float) ? 3e-4 : 1e-7;
  Vec<T> squares[kRows][kWidth] = {};
  const auto addBand = [&](int band, Vec<T>& sum, int v) {
    const Vec<T> rest =
        load(strip + band * kStrip<T> + v * kLanes<T>) - basis.byAxis[band] * load(reduced + v * kLanes<T>);
    sum += rest * rest;
  };
  ROLLED_FOR (int band = 0; band + kRows <= basis.bands; band += kRows) {
    fetcher.fetch();
    FOR_EACH_SUM (i, v) addBand(band + i, squares[i][v], v);
  }
  unsigned found = ~0u;
  UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
    if (basis.bands % kRows) addBand(basis.bands - 1, squares[0][v], v);
    const Vec<T> whole = squares[0][v] + squares[1][v];
    Vec<T> rest = whole;
    for (int axis = 1; axis < basis.rank; ++axis) {
      const Vec<T> z = load(reduced + axis * kTile + v * kLanes<T>);
      rest -= z * z;
    }
    remainders[v] = rest > kLeastShare * whole ? rest : Vec<T>{};
    found &= positiveLanes(whole > 0 ? remainders[v] : splat(T{1}));
  }
  return found == (1u << kLanes<T>)-1;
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
    Vec<T> rounded[kWidth] = {}, squares[kWidth] = {};
    const bool isDone =
        basis.roundsRemainder && subtractSquares(basis, strip + p, reduced + p, fetcher, rounded);
    inBlocks<kMostRows * 2 / 3>(
        0, isDone ? 0 : basis.bands, [&](int band, auto size) __attribute__((always_inline)) {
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
      store(reduced + basis.rank * kTile + p + v * kLanes<T>, rounded[v] > 0 ? rounded[v] : squares[v]);
  }
}

#undef FOR_EACH_SUM

}  // namespace

HYPERUNMIX_PUBLISH(ProjectionKernels, project<T>)

}  // namespace hyperunmix
