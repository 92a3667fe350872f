#pragma once

#include <cmath>
#include <cstdint>

#include "base/buffer.h"

namespace hyperunmix {

// SplitMix64. The standard library's distributions differ between implementations; these do not.
class Random {
 public:
  // Streams of one seed are independent, so parallel work can draw without sharing a generator.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed) + stream)) {}

  // In [0, 1).
  double uniform() { return static_cast<double>(mix(state_ += 0x9e3779b97f4a7c15) >> 11) * 0x1p-53; }

  Index below(Index limit) { return static_cast<Index>(uniform() * static_cast<double>(limit)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * M_PI * uniform());
  }

 private:
  static std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  std::uint64_t state_;
};

}  // namespace hyperunmix
