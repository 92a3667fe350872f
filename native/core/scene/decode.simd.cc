#include "scene/decode.h"

#include "simd/transpose-inl.h"

namespace hyperunmix {
namespace {

// A vector of samples as T. Integers double in width a step at a time, or GCC converts them lane by lane.
template <class T, class Samples>
inline Vec<T> widened(Samples samples) {
  using Sample = std::decay_t<decltype(samples[0])>;
#if defined(HYPERUNMIX_TARGET_avx512)
  // Even one step takes GCC three instructions.
  if constexpr (sizeof(Sample) == 2 && sizeof(T) == 4) {
    const __m512i wide = std::is_signed_v<Sample> ? _mm512_maskz_cvtepi16_epi32(0xffff, __m256i(samples))
                                                  : _mm512_maskz_cvtepu16_epi32(0xffff, __m256i(samples));
    return __builtin_convertvector(Vec<std::int32_t>(wide), Vec<T>);
  }
#endif
  if constexpr (sizeof(Sample) >= 4) {
    return __builtin_convertvector(samples, Vec<T>);
  } else {
    using Wider = std::conditional_t<sizeof(Sample) == 1, std::int16_t, std::int32_t>;
    return widened<T>(__builtin_convertvector(samples, typename VectorOf<Wider, kLanes<T>>::Type));
  }
}

template <class Sample, class T, bool hasNoData>
struct Converter {
  // Wide enough that comparing with no-data is exact and that a double is scaled before it is narrowed.
  using Exact = std::conditional_t<(sizeof(Sample) >= 4 && !std::is_same_v<Sample, float>), double, T>;

  // Short integers are always valid, so a bound on their squares does as well as the sum.
  static constexpr bool kNeedsSquares = hasNoData || sizeof(Sample) > 2;

  Exact factor;
  Exact noData;

  T one(Sample stored) const {
    const auto value = static_cast<Exact>(stored);
    return hasNoData && value == noData ? T(__builtin_nan("")) : static_cast<T>(value * factor);
  }

  Vec<T> scaled(Vec<T> values) const {
    if constexpr (hasNoData) return values == T(noData) ? splat(T(__builtin_nan(""))) : values * T(factor);
    return values * T(factor);
  }

  Vec<T> vector(const Sample* stored) const {
    if constexpr (std::is_same_v<Exact, T>) {
      typename VectorOf<Sample, kLanes<T>>::Type samples;
      std::memcpy(&samples, stored, sizeof samples);
      return scaled(widened<T>(samples));
    } else {
      T values[kLanes<T>];
#pragma omp simd
      for (int lane = 0; lane < kLanes<T>; ++lane) values[lane] = one(stored[lane]);
      return load(values);
    }
  }
};

// As many pixels as a vector has lanes, and `kPacked` times as many bands: 16-bit samples are transposed in
// pairs before they are widened, which halves the shuffles. Returns `squares` plus those of what it wrote.
// Inlined, it would keep a pointer for each pixel, and they do not fit the registers.
template <int kPacked, class Sample, class T, class Convert>
[[gnu::noinline]] Vec<T> decodeSquare(const Sample* samples, Index bands, const int* rowOfBand,
                                      Convert convert, T* tile, Index width, Vec<T> squares) {
  constexpr int kBands = kPacked * kLanes<T>;
  Vec<T> square[kLanes<T>];
  UNROLLED_FOR (int i = 0; i < kLanes<T>; ++i, samples += bands) {
    if constexpr (kPacked == 1) {
      square[i] = convert.vector(samples);
    } else {
      std::memcpy(&square[i], samples, sizeof square[i]);
    }
  }
  transpose(square);
  const auto valuesOf = [&](int i, int half) __attribute__((always_inline)) {
    if constexpr (kPacked == 1) {
      return square[i];
    } else {
      using Word = std::conditional_t<std::is_signed_v<Sample>, std::int32_t, std::uint32_t>;
      const auto high = Vec<Word>(Vec<std::uint32_t>(square[i]) << (half ? 0 : 16));
      return convert.scaled(__builtin_convertvector(Vec<std::int32_t>(high >> 16), Vec<T>));
    }
  };
  Vec<T> sums[4] = {};
  const auto putAll = [&](const auto& rowOf) __attribute__((always_inline)) {
    UNROLLED_FOR (int i = 0; i < kLanes<T>; ++i) {
      UNROLLED_FOR (int half = 0; half < kPacked; ++half) {
        const int band = kPacked * i + half;
        const Index row = rowOf(band);
        if (row < 0) continue;
        const Vec<T> values = valuesOf(i, half);
        store(tile + row * width, values);
        if (Convert::kNeedsSquares) sums[band % 4] += values * values;
      }
    }
  };
  if (const int first = rowOfBand[0]; first >= 0 && rowOfBand[kBands - 1] == first + kBands - 1) {
    tile += first * width;
    putAll([](int band) { return band; });
  } else {
    putAll([&](int band) { return rowOfBand[band]; });
  }
  return squares + (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

template <int kPacked, class Sample, class T, class Convert>
T decodeByPixel(const Sample* samples, int count, const Decoding& decoding, Convert convert, T* tile) {
  constexpr int kBands = kPacked * kLanes<T>;
  const Index bands = decoding.bands;
  Vec<T> squares{};
  inVectors<T>(count, [&](int pixel) {
    const Sample* group = samples + pixel * bands;
    for (int next = 0; next < decoding.bands; next += kBands) {
      const int band = min(next, decoding.bands - kBands);
      // The next group is fetched in the order it lies in memory.
      const auto* ahead = reinterpret_cast<const char*>(group + kLanes<T> * (bands + band));
      UNROLLED_FOR (unsigned i = 0; i < kLanes<T> * kBands * sizeof(Sample); i += 64)
        __builtin_prefetch(ahead + i);
      squares = decodeSquare<kPacked>(group + band, bands, decoding.rowOfBand + band, convert, tile + pixel,
                                      decoding.width, squares);
    }
  });
  return sumLanes(squares);
}

template <class Sample, class T, class Convert>
T decodeByBand(const Sample* samples, int count, Index bandStride, const Decoding& decoding, Convert convert,
               T* tile) {
  constexpr int kBandsAhead = 6;  // too many streams for the processor to foresee
  Vec<T> squares{};
  for (int band = 0; band < decoding.bands; ++band, samples += bandStride) {
    const int row = decoding.rowOfBand[band];
    if (row < 0) continue;
    const Sample* ahead = band + kBandsAhead < decoding.bands ? samples + kBandsAhead * bandStride : samples;
    Vec<T> ofRow{};
    inVectors<T>(count, [&](int pixel) {
      __builtin_prefetch(ahead + pixel);
      const Vec<T> values = convert.vector(samples + pixel);
      store(tile + row * decoding.width + pixel, values);
      if (Convert::kNeedsSquares) ofRow += values * values;
    });
    squares += ofRow;
  }
  return sumLanes(squares);
}

template <class Sample, class T, bool hasNoData>
T decodeAs(const PixelRun& run, const Decoding& decoding, T* tile) {
  using Convert = Converter<Sample, T, hasNoData>;
  using Exact = typename Convert::Exact;
  const Convert convert{static_cast<Exact>(decoding.factor), static_cast<Exact>(decoding.noData)};
  const auto* samples = static_cast<const Sample*>(run.data);
  const int count = static_cast<int>(run.count);
  if (count >= kLanes<T> && run.pixelStride == 1) {
    return decodeByBand(samples, count, run.bandStride, decoding, convert, tile);
  }
  constexpr int kPacked = sizeof(Sample) == 2 && sizeof(T) == 4 ? 2 : 1;
  if (count >= kLanes<T> && decoding.bands >= kPacked * kLanes<T>)
    return decodeByPixel<kPacked>(samples, count, decoding, convert, tile);
  if (count >= kLanes<T> && decoding.bands >= kLanes<T>) {
    return decodeByPixel<1>(samples, count, decoding, convert, tile);
  }
  T squares = 0;
  for (int band = 0; band < decoding.bands; ++band) {
    const int row = decoding.rowOfBand[band];
    if (row < 0) continue;
    ROLLED_FOR (int pixel = 0; pixel < count; ++pixel) {
      const T value = convert.one(samples[pixel * run.pixelStride + band * run.bandStride]);
      tile[row * decoding.width + pixel] = value;
      squares += value * value;
    }
  }
  return squares;
}

template <class T>
T decode(const PixelRun& run, const Decoding& decoding, T* tile) {
  return withSampleType(run.type, [&](auto zero) {
    if (__builtin_isnan(decoding.noData)) {
      const T squares = decodeAs<decltype(zero), T, false>(run, decoding, tile),
              most = T(65535 * decoding.factor);
      return sizeof zero > 2 ? squares : most * most * T(run.count * decoding.bands);
    }
    return decodeAs<decltype(zero), T, true>(run, decoding, tile);
  });
}

template <class T>
void measure(const T* tile, int rows, int width, T* energy, T* least, T* greatest) {
  constexpr int kWidth = 2;
  for (int p = 0; p < width; p += kWidth * kLanes<T>) {
    Vec<T> squares[kWidth], low[kWidth], high[kWidth];
    UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
      squares[v] = Vec<T>{};
      low[v] = high[v] = load(tile + p + v * kLanes<T>);
    }
    for (int row = 0; row < rows; ++row) {
      UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
        const Vec<T> value = load(tile + row * width + p + v * kLanes<T>);
        squares[v] += value * value;
        low[v] = min(low[v], value);
        high[v] = max(high[v], value);
      }
    }
    UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
      store(energy + p + v * kLanes<T>, squares[v]);
      store(least + p + v * kLanes<T>, low[v]);
      store(greatest + p + v * kLanes<T>, high[v]);
    }
  }
}

template <class T>
T correct(const T* factors, Index stride, int rows, int width, T* tile) {
  Vec<T> squares{};
  for (int row = 0; row < rows; ++row, tile += width, factors += 2 * stride) {
    Vec<T> ofRow{};
    for (int p = 0; p < width; p += kLanes<T>) {
      const Vec<T> values = load(tile + p) * load(factors + p) + load(factors + stride + p);
      store(tile + p, values);
      ofRow += values * values;
    }
    squares += ofRow;
  }
  return sumLanes(squares);
}

template <class T>
void toAlbedo(const Hapke& hapke, int count, T* values) {
  const T sum = T(hapke.sum), product = T(hapke.product), perWhite = T(1 / hapke.white), unit = T(hapke.unit);
  for (const T* end = values + count; values < end; values += kLanes<T>) {
    const Vec<T> relative = min(load(values) * perWhite, splat(T{1}));
    const Vec<T> r = max(relative, Vec<T>{});
    const Vec<T> gamma = (1 - r) / (sum * r + sqrt(sum * sum * r * r + (1 + product * r) * (1 - r)));
    store(values, unit * relative * (1 + gamma * (2 * sum + product * gamma)));
  }
}

template <class T>
void weigh(const double* weights, int rows, int width, T* tile) {
  for (int row = 0; row < rows; ++row, tile += width) {
    const T weight = T(weights[row]);
    if (weight == 1) continue;
    for (int p = 0; p < width; p += kLanes<T>) store(tile + p, weight * load(tile + p));
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(DecodeKernels, decode<T>, measure<T>, correct<T>, toAlbedo<T>, weigh<T>)

}  // namespace hyperunmix
