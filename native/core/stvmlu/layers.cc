#include "stvmlu/layers.h"

namespace hyperunmix {
namespace {

// What a column of a layer starts with, in all, beside its one: zeros would stay zero for ever.
constexpr double kStartSpread = 0.01;
constexpr double kLeastWeight = 1e-12;

}  // namespace

Layers::Layers(const Matrix& candidates, const std::vector<Index>& start, int count)
    : products_(count + 1, candidates) {
  const auto endmembers = static_cast<Index>(start.size());
  for (int layer = 0; layer < count; ++layer) {
    const Index rows = layer == 0 ? candidates.cols() : endmembers;
    Matrix& weights =
        weights_.emplace_back(Matrix::Constant(rows, endmembers, kStartSpread / static_cast<double>(rows)));
    for (Index m = 0; m < endmembers; ++m) weights(layer == 0 ? start[m] : m, m) = 1;
  }
  multiplyFrom(0);
  above_ = below_ = weights_;
  later_ = square_ = Matrix::Zero(endmembers, endmembers);
  modelled_ = tall_ = products_.back();
}

Matrix Layers::combined() const {
  const Index candidates = products_.front().cols();
  if (weights_.empty()) return Matrix::Identity(candidates, candidates);
  Matrix product = weights_.front();
  for (int layer = 1; layer < count(); ++layer) product *= weights_[layer];
  return product;
}

// With U = Φ·W₁⋯W_{l−1} and V = later·S, the rule's numerator is Uᵀ·(XDSᵀ)·laterᵀ and its denominator
// Uᵀ·A·(SDSᵀ)·laterᵀ. Negative data can make the numerator negative, which sends the weight to its floor.
void Layers::update(int layer, const RowMatrix<double>& dataSums, const RowMatrix<double>& abundanceSums) {
  later_.setIdentity();
  for (int next = layer + 1; next < count(); ++next) {
    square_.noalias() = later_ * weights_[next];
    later_.swap(square_);
  }
  const Matrix& earlier = products_[layer];
  tall_.noalias() = dataSums * later_.transpose();
  above_[layer].noalias() = earlier.transpose() * tall_;
  modelled_.noalias() = endmembers() * abundanceSums;
  tall_.noalias() = modelled_ * later_.transpose();
  below_[layer].noalias() = earlier.transpose() * tall_;

  auto weights = weights_[layer].array();
  weights = (weights * above_[layer].array() / below_[layer].array().max(1e-300)).max(kLeastWeight);
  multiplyFrom(layer);
}

void Layers::multiplyFrom(int layer) {
  for (; layer < count(); ++layer) products_[layer + 1].noalias() = products_[layer] * weights_[layer];
}

}  // namespace hyperunmix
