#pragma once

// Pivoting for a few variables. Given which are free, their values and the others' gradients are affine in b,
// so a round is one small product with a matrix from a table. The lanes are a pixel's variables, and no pixel
// waits for another.

#include "abundance/pivoting.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

// After this many rounds, only a pixel's offender nearest one end is flipped, which cannot cycle (Murty
// 1974).
constexpr int kBoldRounds = 10;
// A gradient this small beside b is rounding.
constexpr double kGradientTolerance = 1e-13;

// A set of free variables is a bit for each. Its entry is a column for each element of b, one of offsets, and
// one that is 1 where a variable is held at zero.
constexpr int kColumn = kMostTabulatedVariables;
constexpr int entrySize(int size) { return (size + 2) * kColumn; }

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
inline void bringSumToOne(int size, double* entry) {
  const double* held = entry + (size + 1) * kColumn;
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
    double* held = entry + (size + 1) * kColumn;
    for (int j = 0; j < size; ++j) held[j] = !(set >> j & 1);
    for (int j = 0; j < size; ++j) {
      double* column = entry + j * kColumn;
      ALONG_COLUMN(i, kColumn) store(column + i, (1 - held[j]) * (2 * load(held + i) - 1) * load(column + i));
      column[j] -= held[j];
    }
    if (problem.sumToOne) bringSumToOne(size, entry);
  }
}

// One round for one pixel. Writes its variables, and returns the offenders as bits.
template <int size>
inline int lookUp(const double* entry, const double* linear, double tolerance, double* values) {
  static constexpr double kBits[kColumn] = {1, 2, 4, 8, 16, 32, 64, 128};
  Vec<double> offenders{};
  ALONG_COLUMN(i, size) {
    const Vec<double> held = load(entry + (size + 1) * kColumn + i);
    Vec<double> slack = load(entry + size * kColumn + i) + tolerance * held;
    UNROLLED_FOR (int j = 0; j < size; ++j) slack += linear[j * kTile] * load(entry + j * kColumn + i);
    store(values + i, slack - slack * held);
    offenders += slack < 0 ? load(kBits + i) : Vec<double>{};
  }
  return static_cast<int>(sumLanes(offenders));
}

// `solution` comes in with the guess, which `isExact` if no bound is active. Returns false if a pixel is
// left.
template <int size>
bool solveByTable(const double* table, const double* linear, double* solution, bool isExact,
                  std::uint8_t* unsolved) {
  int freeSet[kTile], needsWork[kTile];
  alignas(64) double tolerance[kTile], values[kTile][kColumn];
  for (int p = 0; p < kTile; p += kLanes<double>) {
    Vec<double> bits{}, least{}, largest{};
    UNROLLED_FOR (int i = 0; i < size; ++i) {
      const Vec<double> guess = load(solution + i * kTile + p);
      bits = guess > 0 ? bits + (1 << i) : bits;
      least = min(least, guess);
      largest = max(largest, abs(load(linear + i * kTile + p)));
    }
    using Ints = typename VectorOf<int, kLanes<double>>::Unaligned;
    *reinterpret_cast<Ints*>(freeSet + p) = __builtin_convertvector(bits, Ints);
    *reinterpret_cast<Ints*>(needsWork + p) = __builtin_convertvector(least < 0, Ints);
    store(tolerance + p, largest * kGradientTolerance);
  }

  // Lists are kept without branches, which could not be predicted.
  int taken[kTile], pending[kTile], takenCount = 0;
  for (int p = 0; p < kTile; ++p) {
    taken[takenCount] = p;
    takenCount += !isExact | (needsWork[p] != 0);
  }
  int count = takenCount;
  const int* list = taken;
  for (int round = 0; count > 0 && round < kBoldRounds + 3 * size; ++round, list = pending) {
    int offenders[kTile];
    for (int k = 0; k < count; ++k) {
      const int p = list[k];
      offenders[k] = lookUp<size>(table + freeSet[p] * entrySize(size), linear + p, tolerance[p], values[p]);
    }
    int left = 0;
    for (int k = 0; k < count; ++k) {
      pending[left] = list[k];
      freeSet[list[k]] ^= round < kBoldRounds ? offenders[k] : offenders[k] & -offenders[k];
      left += offenders[k] != 0;
    }
    count = left;
  }
  for (int k = 0; k < takenCount; ++k) {
    UNROLLED_FOR (int i = 0; i < size; ++i) solution[i * kTile + taken[k]] = values[taken[k]][i];
  }
  for (int k = 0; k < count; ++k) unsolved[pending[k]] = 1;
  return count == 0;
}

#undef ALONG_COLUMN

}  // namespace
}  // namespace hyperunmix
