#pragma once

#include "abundance/least_squares.h"
#include "refine/cloud.h"
#include "simd/products.h"

namespace hyperunmix {

// Pixels scaled to unit length, which takes shade and slope out of them.
struct Directions {
  Points unit;  // its variances are the squared remainders
  Tiles<float> lengths;

  explicit Directions(Points pixels) : unit(std::move(pixels)), lengths(1, unit.tiles.count()) {
    for (Index tile = 0; tile < tiles(); ++tile) {
      rowOf(lengths[tile]) = (unit.energy(tile, 0, dimensions()) + unit.variance(tile) + 1e-20f).sqrt();
      const Row factor = length(tile).inverse();
      for (int row = 0; row < dimensions(); ++row) rowOf(unit.tiles[tile], row) *= factor;
      unit.variance(tile) *= factor.square();
    }
  }

  int dimensions() const { return unit.dimensions(); }
  Index tiles() const { return unit.tiles.count(); }
  Eigen::Map<const Row> length(Index tile) const { return rowOf(lengths[tile]); }

  // The brighter a pixel, the surer its direction.
  Row sureness(Index tile) const { return unit.weight(tile) * length(tile); }
};

// Each point's best non-negative mixture of some endmembers.
struct ConeFit {
  Tiles<float> fractions;  // they add up to 1
  Points residuals;        // its variances are their squared lengths, and its weights the coefficients' sums

  ConeFit(Context& context, const Points& points, const Matrix& endmembers);

  auto fraction(Index tile, int m) const { return rowOf(fractions[tile], m); }
  auto misfit(Index tile) const { return residuals.variance(tile); }
  auto brightness(Index tile) const { return residuals.weight(tile); }
};

}  // namespace hyperunmix
