#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// Asks, for each of several directions d, which pixel has the largest |d·z − offset|, divided by its
// brightness if asked.
template <class T>
struct ExtremeQuery {
  int rank;
  int count;
  const T* directions;  // count × rank, row-major, then one more row that measures brightness
  const T* offsets;
  bool divides;
  T leastBrightness;  // darker pixels are passed over
  T outlierLimit;
};

template <class T>
struct ExtremeKernels {
  // Raises `best` and moves `bestPixel` wherever the reduced tile beats them. Ties go to the earlier pixel.
  // `scratch` has count + 1 rows.
  void (*search)(const ExtremeQuery<T>& query, const T* reduced, Index firstPixel, T* scratch, T* best,
                 Index* bestPixel);
};

}  // namespace hyperunmix
