#pragma once

#include "base/tiles.h"
#include "simd/target.h"

namespace hyperunmix {

// How far the denoiser looks for pixels to average, and how far for evidence that they are alike.
constexpr int kSearchRadius = 2;
constexpr int kDenoiseReach = kSearchRadius + 1;

// A rectangle of the image as flat planes, each `area` long. Rows are `stride` apart.
template <class T>
struct DenoiseBlock {
  static constexpr int kScratchPlanes = 8;

  int dimensions;
  Index stride;
  Index area;
  // The run of each plane to denoise. kDenoiseReach rows and columns, and two vectors, lie on either side.
  Index begin;
  Index end;
  T variance;      // of the noise in one coordinate
  T tolerance;     // how quickly a neighbour's weight falls once it differs by more than noise
  const T* input;  // the coordinates, then 1 where a pixel is present and 0 where not
  T* output;       // the coordinates, then the variance of their noise
  T* scratch;
};

// The density of points near one facet, at a height s above it and for noise σ:
//   exp(−decay · s) · (Φ(s/σ − decay · σ) + crowd/σ · φ(s/σ − decay · σ)).
template <class T>
struct FacetModel {
  T gain;   // the variance of s for unit variance of the coordinates
  T blur;   // added to that variance
  T crowd;  // the points on the facet, as the thickness of a layer of the interior that holds as many
  T decay;
};

// Sums over points, in the order in which `weighFacet` writes their rows.
enum FacetTerm { kForce, kStiffness, kOnFacet, kDensity, kTilt, kSpread, kFacetTerms };

// What an ADMM step of the maps adds to the cost of each abundance s: the pull towards the smooth map L, and
// the tangent at L of sparsity · σ² · log(s + σ · spread), for a pixel whose noise has the deviation σ.
template <class T>
struct MapPenalty {
  int materials;
  Index planeStride;
  T mu;
  T sparsity;
  const T* spreads;  // one a material
};

template <class T>
struct RefineKernels {
  void (*denoise)(const DenoiseBlock<T>& block);

  // For one tile of heights above a facet, writes a row for each FacetTerm.
  void (*weighFacet)(const FacetModel<T>& model, const T* heights, const T* variance, const T* weight,
                     T* terms);

  // For one tile, at its place in the planes `smooth` and `proxInput`. Leaves the scaled multiplier in the
  // latter.
  void (*penalize)(const MapPenalty<T>& step, const T* deviation, const T* brightnessCost, const T* smooth,
                   T* proxInput, T* penalty);
};

}  // namespace hyperunmix
