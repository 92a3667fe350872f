#pragma once

// The first guess at which variables are free. Those that the unconstrained answer has positive are often the
// wrong ones. A few Gauss-Seidel sweeps over the bounds' multipliers nearly always find the right ones, and
// single precision will do for that, so all of them together cost less than one round of pivoting.

#include "abundance/pivoting.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

// Pixels of a tile, a bit each.
struct PixelSet {
  std::uint64_t words[kTile / 64] = {};

  bool hasAny(int first, int count) const { return words[first / 64] >> first % 64 << (64 - count); }
};

// Never −0. A NaN stays, so that an overflow is reported rather than mapped as nothing.
inline Vec<double> nonNegative(Vec<double> value) { return max(Vec<double>{}, value) + 0.0; }

// For each pixel of a tile, a bit for each variable.
using FreeSets = std::uint32_t[kTile];

// From the answer to a nearby problem.
template <class T>
inline void keepFreeSets(const T* rows, int size, FreeSets sets) {
  using Bits = typename VectorOf<std::uint32_t, kLanes<T>>::Unaligned;
  for (int p = 0; p < kTile; p += kLanes<T>) {
    typename VectorOf<std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>, kLanes<T>>::Type
        bits{};
    for (int i = 0; i < size; ++i) bits = load(rows + i * kTile + p) > 0 ? bits | 1u << i : bits;
    *reinterpret_cast<Bits*>(sets + p) = __builtin_convertvector(bits, Bits);
  }
}

// Unrolled if `size` is a constant, which keeps what the index picks in registers.
template <class Size, class Visit>
[[gnu::always_inline]] inline void forEachVariable(Size size, const Visit& visit) {
  if constexpr (std::is_same_v<Size, int>) {
    ROLLED_FOR (int i = 0; i < size; ++i) visit(i);
  } else {
    UNROLLED_FOR (int i = 0; i < Size::value; ++i) visit(i);
  }
}

template <class Size>
inline void sweepMultipliers(const float* coupling, Size size, const float* deficits, FreeSets sets) {
  constexpr bool kInRegisters = !std::is_same_v<Size, int>;
  constexpr int kMost = kInRegisters ? int{Size{}} : kMostPivotingVariables;
  constexpr int kWidth = kInRegisters ? 2 : 8;
  for (int p = 0; p < kTile; p += kWidth * kLanes<float>) {
    Vec<float> multipliers[kMost][kWidth];  // each times its entry on the diagonal
    const auto sweep = [&](bool isFirst) __attribute__((always_inline)) {
      forEachVariable(size, [&](int i) __attribute__((always_inline)) {
        Vec<float> rest[kWidth];
        UNROLLED_FOR (int v = 0; v < kWidth; ++v)
          rest[v] = load(deficits + i * kTile + p + v * kLanes<float>);
        // The newest come last, so that the sum need not wait for them.
        forEachVariable(size, [&](int step) __attribute__((always_inline)) {
          const int j = i + step < size ? i + step : i + step - size;
          if (step == 0 || (isFirst && j > i)) return;
          UNROLLED_FOR (int v = 0; v < kWidth; ++v) rest[v] -= coupling[i * size + j] * multipliers[j][v];
        });
        UNROLLED_FOR (int v = 0; v < kWidth; ++v) multipliers[i][v] = max(rest[v], Vec<float>{});
      });
    };
    sweep(true);
    const int sweeps = (size + 1) / 2;
    ROLLED_FOR (int done = 1; done < sweeps; ++done) sweep(false);
    UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
      Vec<std::uint32_t> free{};
      forEachVariable(size, [&](int i) { free = multipliers[i][v] > 0 ? free : free | 1u << i; });
      store(sets + p + v * kLanes<float>, free);
    }
  }
}

// Returns the pixels in which the unconstrained answer is negative. `scratch` has a row for each variable.
template <class Size>
inline PixelSet guessFreeSets(const float* coupling, Size size, const double* unconstrained, float* scratch,
                              FreeSets sets) {
  PixelSet infeasible;
  for (int first = 0; first < kTile; first += 64) {
    std::uint64_t lanes = 0;
    for (int p = first; p < first + 64; p += kLanes<double>) {
      Vec<double> largest{};
      forEachVariable(size, [&](int i) {
        const Vec<double> deficit = -load(unconstrained + i * kTile + p);
        largest = max(largest, deficit);
        storeNarrowed(scratch + i * kTile + p, deficit);
      });
      lanes |= std::uint64_t{positiveLanes(largest)} << (p - first);
    }
    infeasible.words[first / 64] = lanes;
  }
  if (infeasible.hasAny(0, 64) || infeasible.hasAny(64, 64)) sweepMultipliers(coupling, size, scratch, sets);
  return infeasible;
}

}  // namespace
}  // namespace hyperunmix
