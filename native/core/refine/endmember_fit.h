#pragma once

#include "base/convergence.h"
#include "refine/options.h"
#include "refine/survey.h"

namespace hyperunmix {

// What either geometry is asked. Spectra are in the scene's internal form.
struct FitProblem {
  const Survey& survey;
  Grid grid;
  const Matrix& start;  // a spectrum for each endmember that is wanted
  const Matrix& known;
  const RefineOptions& options;
};

struct EndmemberFit {
  Matrix spectra;  // the known ones first; fewer than were wanted if the scene shows no more
  Vector spread;   // for each, the angle by which other starts and weights of the pixels move it
  Convergence convergence;
  bool isLost = false;  // the facets went astray, and the spectra are only extreme pixels
  // The prior on brightness that suits them, as in AbundanceModel.
  BrightnessModel brightness = BrightnessModel::kFree;
  double sumToOneWeight = 0;
  double brightnessCost = 0;
};

// Adds to `spectra`, one by one, whichever of the `others` is least like them, until there are `count`.
Matrix withLeastAlike(Matrix spectra, const Matrix& others, Index count);

// For each of the spectra, the angle to the nearest of the others.
Vector anglesToNearest(const Matrix& spectra, const Matrix& others);

}  // namespace hyperunmix
