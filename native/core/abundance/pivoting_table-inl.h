#pragma once

// Pivoting for a few variables. Given which are free, their values and the others' gradients are affine in b,
// so a round is one small product with a matrix from a table. The lanes are a pixel's variables, and no pixel
// waits for another.

#include "abundance/pivoting_start-inl.h"
#include "simd/transpose-inl.h"

namespace hyperunmix {
namespace {

// After this many rounds, only a pixel's offender nearest one end is flipped, which cannot cycle (Murty
// 1974).
constexpr int kBoldRounds = 10;
// A gradient this small beside b is rounding.
constexpr double kGradientTolerance = 1e-13;

// A set of free variables is a bit for each. Its entry is a column for each element of b, and one of offsets.
// They give the values of the free variables and minus the gradients of the others, so the set is the right
// one if it is that of the positive results.
constexpr int kColumn = kMostTabulatedVariables;
constexpr int entrySize(int size) { return (size + 1) * kColumn; }

#define ALONG_COLUMN(i, size) UNROLLED_FOR (int i = 0; i < (size); i += kLanes<double>)

inline void addTimes(double factor, const double* column, double* sum) {
  ALONG_COLUMN(i, kColumn) store(sum + i, load(sum + i) + factor * load(column + i));
}

// Leaves in each entry G swept on the free variables (Goodnight 1979), by one sweep of an earlier entry.
// A free variable's column then holds −G⁻¹ among the free, and the slopes of the others' gradients.
inline void sweepSubsets(int size, const double* gram, double* table) {
  std::memset(table, 0, entrySize(size) * sizeof(double));
  for (int j = 0; j < size; ++j) std::memcpy(table + j * kColumn, gram + j * size, size * sizeof(double));
  for (int k = 0; k < size; ++k) {
    for (int fewer = 0; fewer < 1 << k; ++fewer) {
      const double* from = table + fewer * entrySize(size);
      double* to = table + (fewer | 1 << k) * entrySize(size);
      std::memcpy(to, from, entrySize(size) * sizeof(double));
      const double* swept = from + k * kColumn;
      const double inverse = 1 / swept[k];
      for (int j = 0; j < size; ++j) addTimes(-swept[j] * inverse, swept, to + j * kColumn);
      for (int j = 0; j < size; ++j) to[j * kColumn + k] = to[k * kColumn + j] = swept[j] * inverse;
      to[k * kColumn + k] = -inverse;
    }
  }
}

// The sum's multiplier is affine in b, and is taken from every element of it.
inline void bringSumToOne(int size, const double* held, double* entry) {
  alignas(64) double rowSums[kColumn] = {};
  for (int j = 0; j < size; ++j) addTimes(1, entry + j * kColumn, rowSums);
  double total = 1e-100;  // so that if no variable is free, all are freed
  for (int j = 0; j < size; ++j) total += (1 - held[j]) * rowSums[j];
  for (int j = 0; j < size; ++j) addTimes((held[j] - 1) * rowSums[j] / total, rowSums, entry + j * kColumn);
  addTimes(1 / total, rowSums, entry + size * kColumn);
}

inline void tabulate(const PivotingProblem& problem, double* table) {
  const int size = problem.size;
  sweepSubsets(size, problem.gram, table);
  for (int set = 0; set < 1 << size; ++set) {
    double* entry = table + set * entrySize(size);
    alignas(64) double held[kColumn] = {};
    for (int j = 0; j < size; ++j) held[j] = !(set >> j & 1);
    for (int j = 0; j < size; ++j) {
      double* column = entry + j * kColumn;
      ALONG_COLUMN(i, kColumn) store(column + i, (held[j] - 1) * load(column + i));
      column[j] += held[j];
    }
    if (problem.sumToOne) bringSumToOne(size, held, entry);
  }
}

// One round for one pixel. Returns which of its results are positive.
template <int size>
[[gnu::always_inline]] inline unsigned lookUp(const double* entry, const double* linear, double* results) {
  unsigned positive = 0;
  ALONG_COLUMN(i, size) {
    Vec<double> sum = load(entry + size * kColumn + i);
    UNROLLED_FOR (int j = 0; j < size; ++j) sum += linear[j * kTile] * load(entry + j * kColumn + i);
    store(results + i, sum);
    positive |= positiveLanes(sum) << i;
  }
  return positive;
}

// Goes on from a first round that was not the last. Returns false if the pixel cycles.
template <int size>
[[gnu::noinline]] bool pivotFurther(const double* table, const double* linear, unsigned free,
                                    double* results) {
  double tolerance = 0;
  UNROLLED_FOR (int j = 0; j < size; ++j)
    tolerance = max(tolerance, kGradientTolerance * __builtin_fabs(linear[j * kTile]));
  for (int round = 0; round < kBoldRounds + 3 * size; ++round) {
    unsigned negative = 0, pulling = 0;
    ALONG_COLUMN(i, size) {
      negative |= positiveLanes(-load(results + i)) << i;
      pulling |= positiveLanes(load(results + i) - tolerance) << i;
    }
    const unsigned offenders = (free & negative) | (~free & pulling);
    if (offenders == 0) {
      UNROLLED_FOR (int j = 0; j < size; ++j) results[j] *= free >> j & 1;
      return true;
    }
    free ^= round < kBoldRounds ? offenders : offenders & -offenders;
    if (lookUp<size>(table + free * entrySize(size), linear, results) == free) return true;
  }
  return false;
}

// Solves the `open` pixels, and takes the others from `unconstrained`. Returns false if a pixel is left.
template <int size, class T>
bool solveByTable(const double* table, const double* linear, const FreeSets sets, const PixelSet& open,
                  const double* unconstrained, const Stretches coming, T* solution, std::uint8_t* unsolved) {
  constexpr int kSide = kLanes<double>;
  alignas(64) double results[kTile][kColumn];
  bool solvedAll = true;
  for (int first = 0; first < kTile; first += 64) {
    for (std::uint64_t rest = open.words[first / 64]; rest; rest &= rest - 1) {
      const Index p = first + __builtin_ctzll(rest);
      __builtin_prefetch(coming.start + p * (coming.length / kTile));
      if (lookUp<size>(table + sets[p] * entrySize(size), linear + p, results[p]) == sets[p]) continue;
      if (!pivotFurther<size>(table, linear + p, sets[p], results[p])) unsolved[p] = 1, solvedAll = false;
    }
  }
  Vec<std::int64_t> laneBits;
  UNROLLED_FOR (int lane = 0; lane < kSide; ++lane) laneBits[lane] = 1 << lane;
  for (int p = 0; p < kTile; p += kSide) {
    const auto isOpen = (laneBits & static_cast<std::int64_t>(open.words[p / 64] >> p % 64)) != 0;
    ALONG_COLUMN(first, size) {
      Vec<double> square[kSide];
      UNROLLED_FOR (int k = 0; k < kSide; ++k) square[k] = load(results[p + k] + first);
      transpose(square);
      UNROLLED_FOR (int k = 0; k < kSide; ++k) {
        const int place = (first + k) * kTile + p;
        if (first + k < size)
          storeNarrowed(solution + place, nonNegative(isOpen ? square[k] : load(unconstrained + place)));
      }
    }
  }
  return solvedAll;
}

#undef ALONG_COLUMN

}  // namespace
}  // namespace hyperunmix
