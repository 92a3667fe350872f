#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

constexpr int kLargestStacked = 13;  // rows

// A stack is `count` square matrices of one size, stored entry by entry, so that vectors run across them.
struct MixtureKernels {
  // In place, for positive definite matrices. Also writes the determinants that they had.
  void (*invertEach)(double* stack, int count, int size, double* determinants);

  void (*multiplyEach)(const double* left, const double* right, int count, int size, double* products);

  // For one tile. A node's density is (peak / distance)^power, where the distance is Mahalanobis' square plus
  // `tails`. Replaces each node's row of distances by weight · posterior / distance, and writes two more
  // rows, u and v, such that the density of all nodes together is u^power · v.
  void (*weighNodes)(const float* peaks, int nodes, int power, float tails, const float* weight, float* rows);
};

}  // namespace hyperunmix
