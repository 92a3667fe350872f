#pragma once

#include "abundance/active_set_kernel.h"

// A fraction is cᵀs. Its variance has a part from the free variables, σ²·cᵀG⁻¹c on those alone, and a part
// from each variable at zero that noise could as well have freed, which would have moved the others. With
// only the first, a pixel that is fitted by few spectra looks too certain; with all variables free, far too
// uncertain. A fraction that is zero is as uncertain as it would be if it alone were freed.
namespace hyperunmix {

constexpr int kMostSweptVariables = 16;

struct DeviationProblem {
  ActiveSetProblem gram;
  double shift;     // what was added to every entry of G
  bool normalized;  // the fractions are divided by the sum of all
  int bands;
  double typicalNoise;  // the scene's variance, which steadies that of a pixel's own misfit
};

struct PixelDeviationKernels {
  // For one pixel, by class, into a column of a tile. `classOf` is padded, and `scratch` holds two such rows.
  void (*solve)(const DeviationProblem& problem, const ActiveSetState& solution, double misfit,
                const double* classOf, int classes, double* deviations, double* scratch);
};

struct TileDeviationKernels {
  // For a tile of solutions in a few independent variables. It also gives the squared misfits.
  void (*solve)(const DeviationProblem& problem, const double* products, const double* energy,
                const double* solutions, double* misfits, double* deviations);
};

}  // namespace hyperunmix
