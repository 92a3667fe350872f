#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// The caller's arrays, a value a pixel; `abundances` is one such map after another.
template <class T>
struct Maps {
  T* abundances;
  T* brightness;
  T* residual;
};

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
  MapWriter(const Scene& scene, int materials, Brightness brightness, const Maps<T>& maps);

  void write(Index tile, const T* coefficients, const T* squaredMisfit, const T* used);

  // Once every tile is written.
  MapTotals totals() const;

 private:
  const Scene& scene_;
  int materials_;
  Brightness brightness_;
  Maps<T> maps_;
  Matrix tileSums_;  // each material's abundance, then the squared misfit
};

}  // namespace hyperunmix
