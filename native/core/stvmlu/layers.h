#pragma once

#include <vector>

#include "linalg/matrix.h"

namespace hyperunmix {

// The factors of A = Φ·W₁⋯W_L, with Φ in reduced coordinates. Nothing allocates after construction.
class Layers {
 public:
  // W₁ starts near the selection of the `start` columns of Φ, and the later layers near the identity.
  // With no layers, A stays Φ.
  Layers(const Matrix& candidates, const std::vector<Index>& start, int count);

  int count() const { return static_cast<int>(weights_.size()); }
  const Matrix& endmembers() const { return products_.back(); }

  // Φ·W₁. While W₁ stands still, the endmembers stay in its span.
  const Matrix& firstProduct() const { return products_[weights_.empty() ? 0 : 1]; }

  const std::vector<Matrix>& weights() const { return weights_; }
  // W₁⋯W_L
  Matrix combined() const;

  // Eq. 11 for one layer, from X·D·Sᵀ (in reduced coordinates) and S·D·Sᵀ.
  void update(int layer, const RowMatrix<double>& dataSums, const RowMatrix<double>& abundanceSums);

 private:
  void multiplyFrom(int layer);

  std::vector<Matrix> weights_;
  std::vector<Matrix> products_;  // Φ, Φ·W₁, …, A
  std::vector<Matrix> above_, below_;
  Matrix later_, square_, modelled_, tall_;
};

}  // namespace hyperunmix
