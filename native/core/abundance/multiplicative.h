#pragma once

#include "scene/maps.h"
#include "stvmlu/options.h"

// The abundance updates of STVMLU and its baselines, with endmembers that were found elsewhere and stay as
// they are. Plain least squares would give other maps than the method does on a whole scene.
namespace hyperunmix {

// Eqs. 13 to 15 of the paper. Of `options`, only the weights, the penalty and when to stop matter.
template <class T>
Mapping<T> stvmluMapping(const Matrix& endmembers, StvmluOptions options);

struct SparseNmfSteps {
  double lambda = 0;
  double delta = 0;
  int count = 0;
};

// L1/2-NMF's update of S, from FCLS. Each pixel is on its own, and takes the same number of steps.
template <class T>
Mapping<T> nmfMapping(int slots, const Matrix& endmembers, const SparseNmfSteps& steps);

}  // namespace hyperunmix
