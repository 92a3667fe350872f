#include "synth/render.h"

#include "simd/vector-inl.h"

// The library's logarithm and cosine do not vectorise, and would take ten times as long as all the rest.
namespace hyperunmix {
namespace {

using Bits = std::uint32_t;

// Random bits as a function of their position, so that lanes share no state.
inline Bits bitsAt(Bits position, Bits lowKey, Bits highKey) {
  Bits bits = position + lowKey;
  bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
  bits = ((bits ^ (bits >> 13)) + highKey) * 0xc2b2ae35;
  bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
  return bits ^ (bits >> 15);
}

// In (0, 1].
inline float uniform(Bits bits) {
  return (static_cast<float>(static_cast<int>(bits >> 1)) + 0.5f) * 0x1p-31f;
}

// With value = 2ᵉ·m and m within √2 of 1, ln m = 2·atanh((m − 1)/(m + 1)).
inline float logarithm(float value) {
  constexpr int kRootHalfBits = 0x3f3504f3;
  const int bits = __builtin_bit_cast(int, value);
  const int exponent = (bits - kRootHalfBits) >> 23;
  const float mantissa = __builtin_bit_cast(float, bits - exponent * (1 << 23));
  const float t = (mantissa - 1) / (mantissa + 1);
  const float u = t * t;
  return static_cast<float>(exponent) * 0.69314718f + t * (2 + u * (2.f / 3 + u * (2.f / 5 + u * (2.f / 7))));
}

struct Pair {
  float first;
  float second;
};

inline Pair doubleAngle(Pair unit) {
  return {unit.first * unit.first - unit.second * unit.second, 2 * unit.first * unit.second};
}

// Box and Muller's transform. Short series suffice for a quarter of the angle.
inline Pair normalPair(Bits radiusBits, Bits angleBits) {
  const float radius = __builtin_sqrtf(-2 * logarithm(uniform(radiusBits)));
  const float t = (uniform(angleBits) - 0.5f) * 1.57079633f;
  const float u = t * t;
  const float cosine = 1 + u * (-1.f / 2 + u * (1.f / 24 + u * (-1.f / 720 + u * (1.f / 40320))));
  const float sine = t * (1 + u * (-1.f / 6 + u * (1.f / 120 + u * (-1.f / 5040))));
  const Pair unit = doubleAngle(doubleAngle({cosine, sine}));
  return {radius * unit.first, radius * unit.second};
}

template <class T>
void noise(std::uint64_t key, T deviation, int count, T* samples) {
  const auto lowKey = static_cast<Bits>(key);
  const auto highKey = static_cast<Bits>(key >> 32);
  const auto pairAt = [=](Bits i) __attribute__((always_inline)) {
    return normalPair(bitsAt(2 * i, lowKey, highKey), bitsAt(2 * i + 1, lowKey, highKey));
  };
  const int half = count / 2;
  T* __restrict secondHalf = samples + half;
#pragma omp simd
  for (int i = 0; i < half; ++i) {
    samples[i] = deviation * pairAt(i).first;
    secondHalf[i] = deviation * pairAt(i).second;
  }
  if (count % 2) samples[count - 1] = deviation * pairAt(half).first;
}

template <class T>
void mix(const T* endmembers, int materials, int bands, const T* weights, T* spectrum) {
  for (int material = 0; material < materials; ++material, endmembers += bands) {
    const T weight = weights[material];
    if (weight == 0) continue;
#pragma omp simd
    for (int band = 0; band < bands; ++band) spectrum[band] += weight * endmembers[band];
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(RenderKernels, noise<T>, mix<T>)

}  // namespace hyperunmix
