#pragma once

#include "abundance/least_squares.h"
#include "base/convergence.h"
#include "refine/directions.h"
#include "simd/product_sums.h"

namespace hyperunmix {

// The paper's robust loss and sparsity, on unit-length pixels and with endmembers that are free of Φ:
//
//   minimise Σ ‖z − A·s‖ + λ·Σ√s    over unit columns of A, and s on the simplex,
//
// by reweighted least squares in s and A in turn. Without `robust`, A's step weighs all pixels alike.
template <class T>
class SparseFit {
 public:
  SparseFit(Context& context, const Directions<T>& pixels, int materials, double sparsityWeight, bool robust);

  // Stops once an iteration lowers the cost by less than `tolerance` of it.
  Convergence improve(Matrix& endmembers, int maxIterations, double tolerance);

 private:
  double iterate(Matrix& endmembers, bool first);

  Context& context_;
  const Directions<T>& pixels_;
  int materials_;
  double sparsityWeight_;
  bool robust_;
  double totalWeight_;
  ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  ConstrainedLeastSquares<T> solver_;
  Chunks chunks_;
  ProductSums<T> gram_;
  ProductSums<T> correlation_;
  Tiles<T> abundances_;
  Tiles<T> scratch_;
  Vector tileCosts_;
};

}  // namespace hyperunmix
