#pragma once

#include "library/class_maps.h"
#include "refine/options.h"

namespace hyperunmix {

struct SparseModel {
  std::vector<int> selected;  // ascending
  BrightnessModel brightness = BrightnessModel::kFixed;
  bool spatial = true;  // the maps draw on neighbouring pixels, as the refinement's do
  double noise = 0;     // in the input's units
  double tvWeight = 0;
};

struct SparseChoice {
  SparseModel model;
  Index rank = 0;  // the most materials that the scene's axes above the noise can tell apart
};

// Finds which spectra of a library, in the scene's internal form, a scene holds.
SparseChoice chooseSparseModel(Context& context, Scene& scene, const Matrix& spectra);

// It measures nothing of the scene. The spectra that were not selected get zero. The maps' detail is the
// uncertainty; with it they are never spatial.
template <class T>
MapTotals solveSparse(Context& context, Scene& scene, const Library& library, const SparseModel& model,
                      const ClassMaps<T>& maps);

}  // namespace hyperunmix
