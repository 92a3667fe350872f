#include "probes.h"

#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

constexpr int kUnroll = 4;
// Enough to hide the latency of every multiply-add unit, and few enough for 16 registers.
constexpr int kChains = 12;

template <class T, class Visit>
[[gnu::always_inline]] inline void walk(Index count, int streams, const Visit& visit) {
  const Index length = count / streams;
  for (Index i = 0; i < length; i += kUnroll * kLanes<T>) {
    for (Index at = i; at < count; at += length) {
      UNROLLED_FOR (int v = 0; v < kUnroll; ++v) visit(at + v * kLanes<T>, v);
    }
  }
}

template <class T>
T read(const T* values, Index count, int streams) {
  Vec<T> sums[kUnroll] = {};
  walk<T>(count, streams, [&](Index at, int v) { sums[v] += load(values + at); });
  return sumLanes(sums[0] + sums[1] + sums[2] + sums[3]);
}

template <class T>
void rewrite(T* values, Index count, int streams) {
  walk<T>(count, streams, [&](Index at, int) { store(values + at, -load(values + at)); });
}

template <class T>
double multiplyAdd(Index rounds, T* sink) {
  const Vec<T> factor = splat(T(0.5) + *sink * T(1e-9));
  Vec<T> chains[kChains];
  UNROLLED_FOR (int chain = 0; chain < kChains; ++chain) chains[chain] = splat(T(chain));
  for (Index round = 0; round < rounds; ++round) {
    UNROLLED_FOR (int chain = 0; chain < kChains; ++chain) chains[chain] = chains[chain] * factor + factor;
  }
  Vec<T> total{};
  UNROLLED_FOR (int chain = 0; chain < kChains; ++chain) total += chains[chain];
  *sink = sumLanes(total);
  return 2.0 * kChains * kLanes<T> * static_cast<double>(rounds);
}

}  // namespace

HYPERUNMIX_PUBLISH(ProbeKernels, read<T>, rewrite<T>, multiplyAdd<T>)

}  // namespace hyperunmix
