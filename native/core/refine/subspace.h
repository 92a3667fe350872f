#pragma once

#include "refine/cloud.h"
#include "scene/moments.h"

namespace hyperunmix {

// The axes kept beyond one a material. What lies along them tells noise from a real scene's variety.
constexpr int kSpareAxes = 6;

// The scene along its leading principal axes. One more coordinate, where the bands allow it, completes the
// mean.
template <class T>
struct Subspace {
  Matrix basis;
  Vector mean;        // in that basis
  Vector variances;   // along each principal axis
  double pixels = 0;  // those behind the mean and the variances
  Cloud<T> cloud;     // its variances are the squared remainders

  int axes() const { return static_cast<int>(variances.size()); }

  // Σ of the squared deviations from the mean in the coordinates from `first` on, and of the remainder.
  TileRow<T> energyFrom(int first, Index tile) const {
    TileRow<T> sum = cloud.variance(tile);
    for (int row = first; row < cloud.dimensions(); ++row) sum += deviation(tile, row).square();
    return sum;
  }

  TileRow<T> deviation(Index tile, int row) const { return rowOf(cloud.tiles[tile], row) - T(mean[row]); }

  // The axes through the origin, in this basis: those of the second moment, not of the covariance.
  Eigenpairs uncentredAxes() const {
    Matrix moment = mean * mean.transpose();
    moment.diagonal().head(axes()) += variances;
    return symmetricEigenpairs(moment);
  }
};

// One pass over the cube. `moments` are those of `pixels` of its pixels.
template <class T>
Subspace<T> findSubspace(Context& context, Scene& scene, const Moments& moments, double pixels,
                         int materials);

}  // namespace hyperunmix
