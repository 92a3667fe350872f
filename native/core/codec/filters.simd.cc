#include "codec/filters.h"

#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

using Byte = std::uint8_t;

// Calls visit with an unsigned integer of that many bytes.
template <class Visit>
void withWidth(int width, const Visit& visit) {
  if (width == 1) visit(std::uint8_t{});
  if (width == 2) visit(std::uint16_t{});
  if (width == 4) visit(std::uint32_t{});
  if (width == 8) visit(std::uint64_t{});
}

void swapBytes(Byte* bytes, Index count, int width) {
  withWidth(width, [&](auto zero) {
    using T = decltype(zero);
    T* const samples = reinterpret_cast<T*>(bytes);
    for (Index i = 0; i < count; ++i) {
      if constexpr (sizeof(T) == 2) samples[i] = __builtin_bswap16(samples[i]);
      if constexpr (sizeof(T) == 4) samples[i] = __builtin_bswap32(samples[i]);
      if constexpr (sizeof(T) == 8) samples[i] = __builtin_bswap64(samples[i]);
    }
  });
}

void addDifferences(Byte* bytes, Index count, Index stride, int width) {
  withWidth(width, [&](auto zero) {
    using T = decltype(zero);
    T* const samples = reinterpret_cast<T*>(bytes);
    if (stride == 1) {
      T sum = 0;
      for (Index i = 0; i < count; ++i) samples[i] = sum += samples[i];
      return;
    }
    for (T* pixel = samples + stride; pixel < samples + count; pixel += stride) {
#pragma omp simd
      for (Index i = 0; i < stride; ++i) pixel[i] += pixel[i - stride];
    }
  });
}

void interleave(const Byte* planes, Index planeStep, Byte* samples, Index count, int width) {
  withWidth(width, [=](auto zero) {
    using T = decltype(zero);
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      UNROLLED_FOR (Index byte = 0; byte < Index{sizeof(T)}; ++byte) {
        samples[i * sizeof(T) + byte] = planes[byte * planeStep + i];
      }
    }
  });
}

}  // namespace

template <>
codec::FilterKernels compiledFor<codec::FilterKernels, kTarget>() {
  return {swapBytes, addDifferences, interleave};
}

}  // namespace hyperunmix
