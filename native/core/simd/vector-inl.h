#pragma once

// The vector type of the target being compiled. For *.simd.cc files only, which include no Eigen: whatever
// they compile must have internal linkage, or one target's code could be called on another's processor.

#include <cstring>
#include <type_traits>
#include <utility>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "base/tiles.h"
#include "simd/target.h"

// Publishes `Table<T>{...}` for float and double; the entries may name T.
#define HYPERUNMIX_PUBLISH(Table, ...)              \
  HYPERUNMIX_PUBLISH_FOR(Table, float, __VA_ARGS__) \
  HYPERUNMIX_PUBLISH_FOR(Table, double, __VA_ARGS__)
#define HYPERUNMIX_PUBLISH_FOR(Table, Scalar, ...)      \
  template <>                                           \
  Table<Scalar> compiledFor<Table<Scalar>, kTarget>() { \
    using T = Scalar;                                   \
    return {__VA_ARGS__};                               \
  }

// For loops over arrays of vectors that must live in registers.
#define UNROLLED_FOR _Pragma("GCC unroll 16") for
// For loops that unrolling would only bloat, or push out of the registers.
#define ROLLED_FOR _Pragma("GCC unroll 1") for

namespace hyperunmix {
namespace {

#if defined(HYPERUNMIX_TARGET_avx512)
constexpr Target kTarget = Target::kAvx512;
constexpr int kVectorBytes = 64;
#elif defined(HYPERUNMIX_TARGET_avx2)
constexpr Target kTarget = Target::kAvx2;
constexpr int kVectorBytes = 32;
#else
constexpr Target kTarget = Target::kBaseline;
constexpr int kVectorBytes = 16;
#endif

#if defined(__aarch64__)
constexpr bool kHas32Registers = true;
#else
constexpr bool kHas32Registers = kTarget == Target::kAvx512;
#endif

// The size of a block of sums. V8 loads all of a WebAssembly loop's operands before it uses any, which leaves
// about half of the 16 registers.
constexpr int byRegisters([[maybe_unused]] int of32, [[maybe_unused]] int of16, [[maybe_unused]] int inWasm) {
#if defined(__wasm__)
  return inWasm;
#else
  return kHas32Registers ? of32 : of16;
#endif
}

template <class T, int lanes>
struct VectorOf {
  typedef T Type __attribute__((vector_size(lanes * sizeof(T))));
  typedef T Unaligned __attribute__((vector_size(lanes * sizeof(T)), aligned(sizeof(T))));
};

template <class T>
constexpr int kLanes = kVectorBytes / sizeof(T);

// Has the arithmetic and comparison operators, and `mask ? a : b`.
template <class T>
using Vec = typename VectorOf<T, kLanes<T>>::Type;

template <class T>
inline Vec<T> load(const T* from) {
  return *reinterpret_cast<const typename VectorOf<T, kLanes<T>>::Unaligned*>(from);
}

template <class T>
inline void store(T* to, Vec<T> value) {
  *reinterpret_cast<typename VectorOf<T, kLanes<T>>::Unaligned*>(to) = value;
}

template <class T>
inline Vec<T> splat(T value) {
  return value - Vec<T>{};
}

// For a vector that may be the last of a row, with only `count` values left. The other lanes load as zero.
template <class T>
inline Vec<T> loadUpTo(const T* from, int count) {
  if (count >= kLanes<T>) return load(from);
#if defined(HYPERUNMIX_TARGET_avx512)
  if constexpr (sizeof(T) == sizeof(float)) {
    return _mm512_maskz_loadu_ps((1u << count) - 1, from);
  } else {
    return _mm512_maskz_loadu_pd((1u << count) - 1, from);
  }
#else
  Vec<T> values{};
  UNROLLED_FOR (int lane = 0; lane < kLanes<T> - 1; ++lane) values[lane] = lane < count ? from[lane] : 0;
  return values;
#endif
}

template <class T>
inline void storeUpTo(T* to, int count, Vec<T> values) {
  if (count >= kLanes<T>) return store(to, values);
#if defined(HYPERUNMIX_TARGET_avx512)
  if constexpr (sizeof(T) == sizeof(float)) {
    _mm512_mask_storeu_ps(to, (1u << count) - 1, values);
  } else {
    _mm512_mask_storeu_pd(to, (1u << count) - 1, values);
  }
#else
  UNROLLED_FOR (int lane = 0; lane < kLanes<T> - 1; ++lane) {
    if (lane < count) to[lane] = values[lane];
  }
#endif
}

template <class V>
inline V max(V a, V b) {
  return a > b ? a : b;
}

template <class V>
inline V min(V a, V b) {
  return a < b ? a : b;
}

// The same. Against a constant, GCC would compare and then select.
#if defined(HYPERUNMIX_TARGET_avx512)
inline Vec<float> max(Vec<float> a, Vec<float> b) { return _mm512_maskz_max_ps(0xffff, a, b); }
inline Vec<float> min(Vec<float> a, Vec<float> b) { return _mm512_maskz_min_ps(0xffff, a, b); }
inline Vec<double> max(Vec<double> a, Vec<double> b) { return _mm512_maskz_max_pd(0xff, a, b); }
inline Vec<double> min(Vec<double> a, Vec<double> b) { return _mm512_maskz_min_pd(0xff, a, b); }
#elif defined(HYPERUNMIX_TARGET_avx2)
inline Vec<float> max(Vec<float> a, Vec<float> b) { return _mm256_max_ps(a, b); }
inline Vec<float> min(Vec<float> a, Vec<float> b) { return _mm256_min_ps(a, b); }
inline Vec<double> max(Vec<double> a, Vec<double> b) { return _mm256_max_pd(a, b); }
inline Vec<double> min(Vec<double> a, Vec<double> b) { return _mm256_min_pd(a, b); }
#endif

template <class V>
inline V abs(V value) {
  using Bits = decltype(value < value);
  return V(Bits(value) & ~Bits(-V{}));
}

// Into [−bound, bound].
template <class V>
inline V clip(V value, V bound) {
#if defined(HYPERUNMIX_TARGET_avx512)
  constexpr int kLesserMagnitudeWithFirstSign = 2;
  if constexpr (sizeof(value[0]) == sizeof(float)) {
    return _mm512_range_ps(value, bound, kLesserMagnitudeWithFirstSign);
  } else {
    return _mm512_range_pd(value, bound, kLesserMagnitudeWithFirstSign);
  }
#else
  return max(min(value, bound), -bound);
#endif
}

template <class V>
constexpr int kLanesOf = sizeof(V) / sizeof(V{}[0]);

// The loop compiles to one instruction.
template <class V>
inline V sqrt(V value) {
  V root;
#pragma omp simd
  for (int lane = 0; lane < kLanesOf<V>; ++lane) {
    if constexpr (sizeof(value[0]) == sizeof(float)) {
      root[lane] = __builtin_sqrtf(value[lane]);
    } else {
      root[lane] = __builtin_sqrt(value[lane]);
    }
  }
  return root;
}

// Lane i of the result is lane pick(i) of a followed by b.
template <class Pick, class V, int... lanes>
inline V shuffle(V a, V b, std::integer_sequence<int, lanes...>) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, Pick::from(lanes)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Pick::from(lanes)...});
#endif
}

template <class Pick, class V>
inline V shuffle(V a, V b) {
  return shuffle<Pick>(a, b, std::make_integer_sequence<int, kLanesOf<V>>{});
}

template <int offset>
struct Slide {
  static constexpr int from(int lane) { return lane + offset; }
};

// Lanes `offset` onwards of a followed by b. GCC would choose a slower instruction.
template <int offset, class V>
inline V slide(V a, V b) {
#if defined(HYPERUNMIX_TARGET_avx512)
  return V(_mm512_maskz_alignr_epi32(0xffff, __m512i(b), __m512i(a), offset * sizeof(a[0]) / 4));
#else
  return shuffle<Slide<offset>>(a, b);
#endif
}

template <int distance>
struct Partner {
  static constexpr int from(int lane) { return lane ^ distance; }
};

template <int distance, class V, class Combine>
inline auto foldLanes(V value, Combine combine) {
  if constexpr (distance == 0) {
    return value[0];
  } else {
    return foldLanes<distance / 2>(combine(value, shuffle<Partner<distance>>(value, value)), combine);
  }
}

template <class V>
inline auto sumLanes(V value) {
  return foldLanes<kLanesOf<V> / 2>(value, [](V a, V b) { return a + b; });
}

template <class V>
inline auto maxLane(V value) {
  return foldLanes<kLanesOf<V> / 2>(value, [](V a, V b) { return max(a, b); });
}

// A bit for each lane that is above zero.
template <class V>
inline unsigned positiveLanes(V value) {
#if defined(HYPERUNMIX_TARGET_avx512)
  if constexpr (sizeof(value[0]) == sizeof(float)) {
    return _mm512_cmp_ps_mask(value, V{}, _CMP_GT_OQ);
  } else {
    return _mm512_cmp_pd_mask(value, V{}, _CMP_GT_OQ);
  }
#elif defined(HYPERUNMIX_TARGET_avx2)
  if constexpr (sizeof(value[0]) == sizeof(float)) {
    return _mm256_movemask_ps(V(value > 0));
  } else {
    return _mm256_movemask_pd(V(value > 0));
  }
#else
  unsigned lanes = 0;
  UNROLLED_FOR (int lane = 0; lane < kLanesOf<V>; ++lane) lanes |= unsigned{value[lane] > 0} << lane;
  return lanes;
#endif
}

// As many values as a vector of doubles holds, from and to either precision.
template <class T>
inline Vec<double> loadWidened(const T* from) {
#if defined(HYPERUNMIX_TARGET_avx512)
  if constexpr (sizeof(T) == sizeof(float)) return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#endif
  using Values = typename VectorOf<T, kLanes<double>>::Unaligned;
  return __builtin_convertvector(*reinterpret_cast<const Values*>(from), Vec<double>);
}

template <class T>
inline void storeNarrowed(T* to, Vec<double> values) {
  using Values = typename VectorOf<T, kLanes<double>>::Unaligned;
  *reinterpret_cast<Values*>(to) = __builtin_convertvector(values, Values);
}

// Steps through [0, count), at least one vector long, by whole vectors; the last one overlaps its neighbour
// rather than run over.
template <class T, class Visit>
inline void inVectors(int count, const Visit& visit) {
  for (int start = 0; start < count; start += kLanes<T>) visit(min(start, count - kLanes<T>));
}

template <int most, class Visit>
[[gnu::always_inline]] inline void visitWithSize(int start, int size, const Visit& visit) {
  if (size == most) return visit(start, std::integral_constant<int, most>{});
  if constexpr (most > 1) visitWithSize<most - 1>(start, size, visit);
}

// Calls visit(start, size) on blocks that cover [start, end), with sizes up to `most` known at compile time.
// The last two share what is left, because a very thin block has too little arithmetic for its loads.
template <int most, class Visit>
[[gnu::always_inline]] inline void inBlocks(int start, int end, const Visit& visit) {
  while (start < end) {
    const int left = end - start;
    const int size = left <= most ? left : min(most, (left + 1) / 2);
    visitWithSize<most>(start, size, visit);
    start += size;
  }
}

}  // namespace
}  // namespace hyperunmix
