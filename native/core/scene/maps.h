#pragma once

#include "scene/map_kernel.h"
#include "scene/scene.h"

namespace hyperunmix {

struct MapTotals {
  Vector cover;         // mean abundance
  double residual = 0;  // RMS, in the input's units
};

enum class Brightness {
  kOne,            // the coefficients are the abundances
  kCoefficientSum  // the abundances are the coefficients divided by their sum
};

// Turns solved tiles into the caller's maps, with NaN in the pixels left out. Any thread may write a tile.
template <class T>
class MapWriter {
 public:
  MapWriter(Context& context, const Scene& scene, int materials, Brightness brightness, const Maps<T>& maps);

  void write(Index tile, const T* coefficients, const T* squaredMisfit, const T* used);

  // Once every tile is written.
  MapTotals totals() const;

 private:
  const Scene& scene_;
  MapLayout<T> layout_;
  Matrix tileSums_;  // each material's abundance, then the squared misfit
};

}  // namespace hyperunmix
