#pragma once

#include "base/buffer.h"
#include "simd/target.h"

namespace hyperunmix {

// Rows with an entry for each variable are padded with zeros to whole vectors of the widest target.
constexpr int kRowPadding = 8;

// min ½sᵀGs − bᵀs over s ≥ 0, and Σs = 1 if asked. G may be singular.
struct ActiveSetProblem {
  int size;
  int stride;    // `size`, padded
  int mostFree;  // above the rank of G, or `size`
  bool sumToOne;
  const double* gram;  // `size` rows
  const double* diagonal;
};

// A solution, and the factor G = LLᵀ on its free (positive) variables F.
struct ActiveSetState {
  int count;
  // For each free variable.
  int* variables;
  double* values;
  double* reducedLinear;  // L⁻¹b
  double* reducedOnes;    // L⁻¹1
  double* inversePivot;   // of L's diagonal
  double* trial;          // the minimiser without s ≥ 0
  double* rows;           // a row of W = L⁻¹·G[F, all], whose columns F are Lᵀ
  // For every variable: b, 1 and G's diagonal, less what the free variables explain of them.
  double* slope;
  double* ones;
  double* curvature;  // infinite for a free variable, which keeps it from entering again
  // Of the sum to one: its multiplier, and 1/‖L⁻¹1‖². Both are zero without it.
  double multiplier;
  double sumStiffness;
};

struct ActiveSetKernels {
  void (*solve)(const ActiveSetProblem& problem, const double* linear, ActiveSetState& state);

  // G (count × count) of the listed columns, whose `length` is padded.
  void (*formGram)(const double* columns, int length, const int* list, int count, double* gram);
};

}  // namespace hyperunmix
