#pragma once

#include <cstdint>

#include "base/stretches.h"
#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

constexpr int kMostPivotingVariables = 32;
// Between these, it pays to work out beforehand the answer for every choice of free variables.
constexpr int kFewestTabulatedVariables = 3;
constexpr int kMostTabulatedVariables = 8;

// min ½sᵀGs − bᵀs over s ≥ 0, and Σs = 1 if asked, with one positive definite G for all pixels.
struct PivotingProblem {
  int size;
  bool sumToOne;
  const double* gram;  // row-major
  // The minimiser without s ≥ 0 is unconstrained·b + offset.
  const double* unconstrained;
  const double* offset;
  const float* coupling;  // `unconstrained` with each column divided by its diagonal entry
  const double* table;    // from tabulate(), or null
};

template <class T>
struct PivotingKernels {
  // A tile's b = transposed·coordinates − penalty. `transposed` is size × depth, and `penalty` may be null.
  void (*multiply)(const double* transposed, int size, int depth, const T* coordinates, const T* penalty,
                   double* linear);

  // Solves a tile, in double. With `warm`, `solution` comes in as a guess at which variables are positive.
  // Sets `unsolved` for the rare pixels that cycle, and returns whether there are any.
  // `scratch` has pivotingScratchRows() rows. With a table, it has the first piece of `coming` fetched
  // meanwhile.
  bool (*solve)(const PivotingProblem& problem, const double* linear, bool warm, const Stretches& coming,
                T* solution, std::uint8_t* unsolved, double* scratch);

  // Fills pivotingTableSize() values, with which solve() need factor nothing.
  void (*tabulate)(const PivotingProblem& problem, double* table);
};

constexpr int pivotingScratchRows(int size) { return size + size * (size + 13) / 8 + 1; }
constexpr Index pivotingTableSize(int size) { return (Index{size} + 1) * kMostTabulatedVariables << size; }

}  // namespace hyperunmix
