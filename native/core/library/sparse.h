#pragma once

#include "library/class_maps.h"
#include "refine/options.h"

namespace hyperunmix {

struct SparseModel {
  std::vector<int> selected;  // ascending
  BrightnessModel brightness = BrightnessModel::kFixed;
  bool spatial = true;       // the maps draw on neighbouring pixels, as the refinement's do
  bool uncertainty = false;  // with it they never do
  double noise = 0;          // in the input's units
  double tvWeight = 0;
};

struct SparseChoice {
  SparseModel model;
  Index rank = 0;  // the most materials that the scene's axes above the noise can tell apart
};

// Finds which spectra of a library, in the scene's internal form, a scene holds.
// `asked` says whether the maps are to be spatial or have an uncertainty.
SparseChoice chooseSparseModel(Context& context, Scene& scene, const Matrix& spectra,
                               const SparseModel& asked);

// The spectra that were not selected get zero.
template <class T>
Mapping<T> sparseMapping(int slots, const Library& library, const SparseModel& model, double scale);

}  // namespace hyperunmix
