#pragma once

#include <functional>

#include "base/convergence.h"
#include "scene/map_kernel.h"
#include "scene/scene.h"

namespace hyperunmix {

// What a summary needs of some maps. Those of the parts of a scene add up.
struct MapTotals {
  PixelCounts counts;
  Vector abundanceSums;
  double squaredResidualSum = 0;  // in the input's units
  Convergence convergence;
  double leastPivot = 1;  // see ConstrainedLeastSquares
  // From MESMA: for each spectrum the pixels whose model holds it, and the pixels that no model fits.
  Vector usage;
  Index unmodelled = 0;
};

// A solver that is ready for any number of scenes, one at a time, which must have the calibration that it was
// made for. It holds its factorisations, and working memory for a given number of slots.
template <class T>
using Mapping = std::function<MapTotals(Context&, Scene&, const Maps<T>&)>;

// From a class with such a `map`.
template <class T, class Solver, class... Arguments>
Mapping<T> mappingBy(const Arguments&... arguments) {
  return
      [solver = std::make_shared<Solver>(arguments...)](Context& context, Scene& scene, const Maps<T>& maps) {
        return solver->map(context, scene, maps);
      };
}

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
