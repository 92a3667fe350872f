#include "refine/subspace.h"

#include "linalg/krylov.h"
#include "scene/reduced.h"

namespace hyperunmix {

template <class T>
Subspace<T> findSubspace(Context& context, Scene& scene, const Moments& moments, double pixels,
                         int materials) {
  const int count = std::min(scene.bands(), materials + kSpareAxes);
  const Eigenpairs axes = leadingEigenpairs(context, moments.covariance, count);
  Matrix directions(scene.bands(), count + 1);
  directions << axes.vectors, moments.mean;

  Subspace<T> subspace;
  subspace.basis = orthonormalBasis(directions, 1e-9, count);
  subspace.mean = subspace.basis.transpose() * moments.mean;
  subspace.variances = axes.values.cwiseMax(0);
  subspace.pixels = pixels;
  subspace.cloud.tiles = reduceScene<T>(context, scene, subspace.basis).tiles;
  return subspace;
}

template Subspace<float> findSubspace(Context&, Scene&, const Moments&, double, int);
template Subspace<double> findSubspace(Context&, Scene&, const Moments&, double, int);

}  // namespace hyperunmix
