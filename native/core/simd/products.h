#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// The most lanes of any target, and so the room that each entry of a lane sum needs.
constexpr int kMostLanes = 16;

// Products of tiles and small row-major matrices, from which every solver is built.
template <class T>
struct ProductKernels {
  // product (rows × kTile) = matrix (rows × depth) · tile (depth × kTile)
  void (*multiply)(const T* matrix, int rows, int depth, const T* tile, T* product);

  // For each pixel, squared = base + ‖data − matrix · coefficients‖². A null `base` is zero.
  void (*misfit)(const T* matrix, int rows, int depth, const T* coefficients, const T* data, const T* base,
                 T* squared);

  // laneSums += left · rightᵀ, with the vector lanes still apart: leftRows × rightRows × kMostLanes values.
  void (*accumulate)(const T* left, int leftRows, const T* right, int rightRows, T* laneSums);

  // Adds up the lanes of each entry into `totals` (row-major), and zeroes `laneSums` for the next use.
  void (*collapse)(T* laneSums, int entries, double* totals);
};

}  // namespace hyperunmix
