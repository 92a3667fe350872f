#pragma once

// What the two deviation kernels share. Each function takes numbers or vectors.

#include "library/deviation.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

using V = Vec<double>;

// The scene's typical noise counts as this many bands more of a pixel's own.
constexpr double kBorrowedBands = 20;
// The share of its free variance that a variable counts with when it is only just at zero. On generated
// scenes of 3 to 60 materials, this puts about 96% of the true fractions within two deviations.
constexpr double kShareAtBound = 0.2;
// No value between 0 and 1 can be spread more widely.
constexpr double kMostVariance = 0.25;

template <class Value>
Value noiseVariance(const DeviationProblem& problem, Value misfit, Value freeVariables) {
  const Value spareBands =
      max<Value>(static_cast<double>(problem.bands + problem.gram.sumToOne) - freeVariables, Value{});
  return (misfit + kBorrowedBands * problem.typicalNoise) / (spareBands + kBorrowedBands) + 1e-30;
}

// The harder the data press a variable against zero, in deviations t, the less it counts: about e⁻ᵗ.
inline V varianceAtBound(V freeVariance, V slope, V noise) {
  const V t = abs(slope) * sqrt(freeVariance) / noise;
  return kShareAtBound * freeVariance / (1 + t * (1 + t / 2));
}

// Of a fraction, from that of cᵀs and the sum of s.
template <class Value>
Value fractionVariance(const DeviationProblem& problem, Value variance, Value sum) {
  const Value most = Value{} + kMostVariance;
  if (problem.normalized) variance = sum > 0 ? variance / (sum * sum) : most;
  return max(problem.normalized || problem.gram.sumToOne ? min(variance, most) : variance, Value{});
}

}  // namespace
}  // namespace hyperunmix
