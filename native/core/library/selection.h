#pragma once

#include "abundance/least_squares.h"
#include "library/signal.h"

namespace hyperunmix {

struct Selection {
  std::vector<int> members;  // of the library
  Constraint constraint = Constraint::kSimplex;
  // Over the signal's points.
  double misfit = 0;         // the mean square
  double errorVariance = 0;  // what a change of the misfit is judged by
  double brightness = 1;     // the median
};

// The few spectra that explain a scene's signal, and whether its brightness is fixed (on the simplex) or
// free. Where the signal has too few axes to rule any out, it is all of them.
Selection selectSpectra(Context& context, const Matrix& spectra, const Signal& signal);

}  // namespace hyperunmix
