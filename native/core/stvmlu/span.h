#pragma once

#include "scene/reduced.h"
#include "stvmlu/updates.h"

namespace hyperunmix {

// The reduced scene reduced once more, to the span of M spectra. For everything but the first layer's update
// that span holds A, so those passes read M rows a pixel instead of one for each candidate.
template <class T>
class EndmemberSpan {
 public:
  EndmemberSpan(const ReducedScene<T>& scene, int count)
      : scene_(scene),
        kernels_(stvmluKernels<T>(count)),
        basis_(scene.rank(), count),
        tiles_(count + 2, scene.tiles.count()) {}

  // Orthonormal in the scene's coordinates, with a zero column for each dimension that the span lacks.
  const Matrix& basis() const { return basis_; }

  // In the layout of a ReducedScene.
  const T* operator[](Index tile) const { return tiles_[tile]; }

  // Every tile must then be projected again before it is read.
  void moveTo(const Matrix& spectra) {
    basis_ = spectra;
    for (Index next = 0; next < basis_.cols(); ++next) {
      auto rest = basis_.col(next);
      for (int round = 0; round < 2; ++round) {
        for (Index done = 0; done < next; ++done) rest -= basis_.col(done).dot(rest) * basis_.col(done);
      }
      const double length = rest.norm();
      rest *= length > 1e-13 * spectra.col(next).norm() ? 1 / length : 0;
    }
    tilt_ = (basis_ - Matrix::Identity(basis_.rows(), basis_.cols())).cast<T>();
  }

  void project(Index tile) {
    kernels_.project(tilt_.data(), scene_.rank(), static_cast<int>(basis_.cols()), scene_.tiles[tile],
                     tiles_[tile]);
  }

 private:
  const ReducedScene<T>& scene_;
  const StvmluKernels<T> kernels_;
  Matrix basis_;
  RowMatrix<T> tilt_;
  Tiles<T> tiles_;
};

}  // namespace hyperunmix
