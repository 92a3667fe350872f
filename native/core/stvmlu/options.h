#pragma once

#include <cstdint>

#include "extract/vertices.h"

namespace hyperunmix {

// Named as in the paper. The defaults that users see are set in lib/.
struct StvmluOptions {
  int endmembers = 0;
  int layers = 3;
  double alpha = 0.01;
  double lambda = 0.01;
  int candidateRuns = 5;
  Matrix candidates;  // the caller's own Φ, in the cube's bands and units; empty to search for it
  Start start;
  double mu = 0.01;
  double rho = 1.1;
  double muMax = 1000;
  int maxIterations = 500;
  double tolerance = 1e-3;
  std::uint64_t seed = 0;
};

}  // namespace hyperunmix
