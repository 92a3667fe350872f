#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// Whether known spectra suit a scene at all. It is measured on a few pixels, in the same way for every
// method.
struct Agreement {
  // Those that are on another scale than both the scene and the other spectra.
  std::vector<int> oddSpectra;
  // The spectra fit far better with their bands in reverse order.
  bool isReversed = false;
  // What the spectra must be multiplied by for fractions to sum to one; 1 if that would not fit better.
  double gain = 1;
  // The share of the pixels that no mixture at any brightness explains.
  double unexplained = 0;
};

// The spectra are in the cube's bands and units.
Agreement measureAgreement(Context& context, Scene& scene, const Matrix& spectra);

}  // namespace hyperunmix
