#pragma once

#include <cstdint>

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

constexpr int kMostModelSpectra = 5;
// A model is named by its spectra, each as its index plus one in this many bits, the first one lowest.
constexpr int kModelBits = 12;

// The spectra are sorted by class.
struct MesmaProblem {
  int size;
  const double* diagonal;  // of the Gram matrix
  // Its columns from `firstColumn` on: those of the spectra of a model, apart from the last.
  const double* columns;
  int firstColumn;
  const int* nextClass;  // for each spectrum, where the class after its own starts
  double minFraction, maxFraction;
  double minSum, maxSum;  // of the fractions, which is 1 less the shade
};

// For each pixel of a tile, the best model so far.
struct MesmaBest {
  alignas(64) double misfit[kTile];  // squared: a model must come below it
  std::int64_t model[kTile];         // 0 if there is none
  double fractions[kMostModelSpectra][kTile];
};

struct MesmaKernels {
  // Tries every model of `count` spectra of different classes whose first spectrum is `first`.
  void (*search)(const MesmaProblem& problem, int count, int first, const double* products,
                 const double* energy, MesmaBest& best);
};

}  // namespace hyperunmix
