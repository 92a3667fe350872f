#pragma once

#include "baselines/kernels.h"
#include "simd/product_sums.h"

namespace hyperunmix {

struct NmfWeights {
  double abundanceSparsity = 0;  // λ
  double endmemberSparsity = 0;  // a
  double delta = 0;              // δ
  double beta = HUGE_VAL;        // β; infinity keeps E at zero
};

// The multiplicative updates that all three baselines are made of. They lower
//
//   ½‖X − E − AS‖² + ½δ²‖1 − 1ᵀS‖² + λΣ√S + aΣ√A + βΣ‖E's rows‖.
//
// A step is one pass over X. E is never stored: each row of X − E is a blend of the rows of X and AS.
template <class T>
class Factorization {
 public:
  // `data` is X and a row that is 1 in the pixels used. The steps change `abundances` in place.
  Factorization(Context& context, const Tiles<T>& data, Matrix endmembers, Tiles<T>& abundances);

  // Updates E, A and S in that order. Returns the distance that A moved, as a share of its norm.
  double step(const NmfWeights& weights);

  // With E at its best for the present A and S.
  double cost(const NmfWeights& weights) const;

  const Matrix& endmembers() const { return endmembers_; }

 private:
  struct Penalties {
    double rootSum = 0;
    double sumMisfit = 0;
  };

  void updateEndmembers(const Vector& trust, double sparsity);
  void updateAbundances(const Vector& trust, const Matrix& previous, const NmfWeights& weights);
  void sweep(const AbundanceUpdate<T>* update);

  Context& context_;
  const Tiles<T>& data_;
  Matrix endmembers_;
  Tiles<T>& abundances_;
  const int rows_;
  const int count_;
  const Chunks chunks_;
  const NmfKernels<T> kernels_ = kernels<NmfKernels<T>>();
  Scratch<T> scratch_;
  ProductSums<T> dataSums_;       // XSᵀ
  ProductSums<T> abundanceSums_;  // SSᵀ
  ProductSums<T> misfitSums_;
  Vector misfitNorms_;  // of the rows of X − AS
  std::vector<Penalties> chunkPenalties_;
};

}  // namespace hyperunmix
