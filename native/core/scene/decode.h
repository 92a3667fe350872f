#pragma once

#include "scene/cube_view.h"
#include "scene/hapke.h"
#include "simd/target.h"

namespace hyperunmix {

// A pass that only projects the pixels decodes this many at a time, so that all their bands stay in the
// first-level cache.
template <class T>
constexpr int kStrip = 128 / sizeof(T);

// How stored samples become rows of a tile, or of a strip.
struct Decoding {
  int bands;
  const int* rowOfBand;  // −1 for a band left out
  double factor;
  double noData;  // already rounded to the sample type; NaN if there is none
  int width;      // of a row
};

template <class T>
struct DecodeKernels {
  // Writes a run of up to a row of pixels, from the column that `tile` points at. No-data becomes
  // NaN. Returns at least the sum of the squares written (NaN if any is), which clears most tiles at once.
  T (*decode)(const PixelRun& run, const Decoding& decoding, T* tile);

  // For each pixel, the sum of squares (NaN if any sample is) and the least and greatest sample.
  void (*measure)(const T* tile, int rows, int width, T* energy, T* least, T* greatest);

  // Applies a ColumnCorrection's factors. Returns the sum of the squares written.
  T (*correct)(const T* factors, Index stride, int rows, int width, T* tile);
  // Hapke::albedoOf, in place.
  void (*toAlbedo)(const Hapke& hapke, int count, T* values);

  // Multiplies each row by its weight.
  void (*weigh)(const double* weights, int rows, int width, T* tile);
};

}  // namespace hyperunmix
