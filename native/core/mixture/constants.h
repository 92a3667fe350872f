#pragma once

#include "base/buffer.h"

namespace hyperunmix {

// Every choice behind the endmembers of a scene whose materials vary. Variances are shares of the scene's.
struct MixtureConstants {
  // The model.
  double levelling =
      0.5;            // pixels are divided by this power of their length, or dark materials would not count
  int spareAxes = 2;  // beyond one a material, for the ways in which materials vary
  int mostAxes = 12;  // a step costs their square
  int tails = 6;      // Student's degrees of freedom: a stray pixel must not drag a material
  int edgeSteps = 5;  // from one material to another; each step costs time
  int edgesAMaterial = 3;  // few of all the pairs ever meet, and each costs time
  double shade = 0.02;     // the variance of a pixel's brightness
  double blur = 0.03;      // the least variance, or splitting a tight cluster would gain without end
  double pooling = 0.3;    // without it one material turns into a broad background, and another into a speck
  double sparsity = 0.03;  // the default of `sparsityWeight`

  // The search.
  int refits = 4;               // each on a sample of its own, so that their differences measure the spread
  Index judgedPixels = 4096;    // on which the refits are compared; each has its share of as many
  Index leastPixels = 256;      // of a refit, if the scene has them
  int steps = 6;                // of EM from a start, and again for a refit; their order is settled by then
  int clusterRounds = 3;        // of k-means, which only has to come near
  int clustersAMaterial = 4;    // among which a start looks for corners
  double firstVariance = 0.05;  // small, so that mixing explains what it can
  double firstSpareVariance = 0.7;  // along the spare axes, which only the materials' own variety can fill

  // The mean of the pure pixels.
  int averagedAxes = 7;          // beyond one a material; the rest hold noise
  Index averagedPixels = 12288;  // more would not move a mean
  float dominant = 0.82f;        // of a material's largest fraction: a pixel with more is pure in any case
  float majority = 0.6f;         // a pixel with less is never pure
  // In units of a material's usual misfit: how much worse it alone may fit a pure pixel than the best mixture
  // does, and the misfit at which a pixel is likely of another material, and counts half.
  double pureLoss = 1.7;
  double doubtfulMisfit = 3.3;

  // A small target.
  int targetPixels = 4;     // fewer may be damage
  double targetMisfit = 8;  // times the scene's RMS misfit; the odd corners of common materials stay below
};

constexpr MixtureConstants kMixture;

}  // namespace hyperunmix
