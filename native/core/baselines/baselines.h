#pragma once

#include "base/convergence.h"
#include "extract/vertices.h"
#include "scene/maps.h"

namespace hyperunmix {

// L1/2-NMF (Qian et al. 2011), L1/2-RNMF (He et al. 2016) and MLNMF (Rajabi and Ghassemian 2015).
enum class Baseline { kSparse, kRobust, kMultilayer };

struct BaselineOptions {
  Baseline method = Baseline::kSparse;
  int endmembers = 0;
  Start start;
  double lambda = 0;  // for MLNMF, the weight on A at the start of a layer
  double delta = 0;
  double beta = 0;        // L1/2-RNMF only; zero derives it from the number of pixels
  int layers = 1;         // MLNMF only
  int maxIterations = 0;  // a layer
  double tolerance = 0;
  std::uint64_t seed = 0;
};

struct BaselineResult {
  Matrix endmembers;  // in the scene's internal form
  Convergence convergence;
  MapTotals totals;
  double noise = 0;  // standard deviation, in the input's units
  double beta = 0;   // as used
};

// These methods need every band in every iteration, so the whole scene is held in memory as T.
template <class T>
BaselineResult unmixWithBaseline(Context& context, Scene& scene, const BaselineOptions& options,
                                 const Maps<T>& maps);

}  // namespace hyperunmix
