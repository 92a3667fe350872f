#pragma once

#include "refine/cloud.h"

namespace hyperunmix {

// Weighted points, made ready for any number of mixtures to be fitted to them.
struct MixtureSample {
  // `whitened` has a covariance near the identity.
  explicit MixtureSample(const Points& whitened);

  Tiles<float> products;  // the upper triangle of y·yᵀ, for y = (x, 1)
  Tiles<float> weights;   // they add up to 1
};

// The normal compositional model, in which each material varies in its own way. A point with shares s is
//
//   x ~ Student(m,  Σ sₖ²·Cₖ + shade·(m − black)·(m − black)ᵀ + blur·I),   m = Σ sₖ·μₖ,
//
// and s is one of the nodes of a lattice: a vertex of the simplex, or a step along one of its edges. Each
// vertex and edge has a prior weight. EM fits the means μ, the covariances C and those weights.
class Mixture {
 public:
  // A mean a column, of which the first `held` stay. `sparsity` is added to the vertices' share of the prior.
  Mixture(const Matrix& means, int held, double sparsity, const Vector& black);

  // One step of EM.
  void improve(const MixtureSample& sample);

  struct Assessment {
    double logLikelihood;  // the mean over the points, but for a constant
    Matrix pureSums;  // for each material, the sum of the points' values by the chance that they are pure
  };
  Assessment assess(const MixtureSample& sample, const Points& values) const;

 private:
  struct Edge {
    int from, to;
    double weight;
  };
  struct Lattice;

  Lattice lattice() const;
  void moveMeans(const Matrix& gradients, const Matrix& curvatures);
  void moveCovariances(const Matrix& slopes, const Vector& members);
  void reweigh(const Vector& members);

  int count_;
  int size_;  // of y
  int held_;
  double sparsity_;
  Eigen::RowVectorXd black_;
  Matrix means_;        // a row (μ, 1) for each material
  Matrix covariances_;  // a row for each, as large as y·yᵀ and zero beyond C
  Vector vertexWeights_;
  std::vector<Edge> edges_;
};

}  // namespace hyperunmix
