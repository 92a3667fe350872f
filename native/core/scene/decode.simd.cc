#include "scene/decode.h"

#include "simd/transpose-inl.h"

namespace hyperunmix {
namespace {

// A vector of samples as T. Integers double in width a step at a time, or GCC converts them lane by lane.
template <class T, class Samples>
inline Vec<T> widened(Samples samples) {
  using Sample = std::decay_t<decltype(samples[0])>;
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

  Exact factor;
  Exact noData;

  T one(Sample stored) const {
    const auto value = static_cast<Exact>(stored);
    return hasNoData && value == noData ? T(__builtin_nan("")) : static_cast<T>(value * factor);
  }

  Vec<T> vector(const Sample* stored) const {
    if constexpr (std::is_same_v<Exact, T>) {
      typename VectorOf<Sample, kLanes<T>>::Type samples;
      std::memcpy(&samples, stored, sizeof samples);
      const Vec<T> values = widened<T>(samples);
      if constexpr (hasNoData) return values == noData ? splat(T(__builtin_nan(""))) : values * factor;
      return values * factor;
    } else {
      T values[kLanes<T>];
#pragma omp simd
      for (int lane = 0; lane < kLanes<T>; ++lane) values[lane] = one(stored[lane]);
      return load(values);
    }
  }
};

// As many pixels and bands as a vector has lanes. Returns `squares` plus those of what it wrote.
// Inlined, it would keep a pointer for each pixel, and they do not fit the registers.
template <class Sample, class T, class Convert>
[[gnu::noinline]] Vec<T> decodeSquare(const Sample* samples, Index bands, const int* rowOfBand,
                                      Convert convert, T* tile, Index width, Vec<T> squares) {
  Vec<T> square[kLanes<T>];
  UNROLLED_FOR (int i = 0; i < kLanes<T>; ++i, samples += bands) {
    square[i] = convert.vector(samples);
  }
  transpose(square);
  Vec<T> sums[2] = {};
  const auto put = [&](int i, Index row) {
    store(tile + row * width, square[i]);
    sums[i % 2] += square[i] * square[i];
  };
  if (const Index first = rowOfBand[0]; first >= 0 && rowOfBand[kLanes<T> - 1] == first + kLanes<T> - 1) {
    UNROLLED_FOR (int i = 0; i < kLanes<T>; ++i) put(i, first + i);
  } else {
    UNROLLED_FOR (int i = 0; i < kLanes<T>; ++i) {
      if (rowOfBand[i] >= 0) put(i, rowOfBand[i]);
    }
  }
  return squares + sums[0] + sums[1];
}

template <class Sample, class T, class Convert>
T decodeByPixel(const Sample* samples, int count, const Decoding& decoding, Convert convert, T* tile) {
  const Index bands = decoding.bands;
  Vec<T> squares{};
  inVectors<T>(count, [&](int pixel) {
    const Sample* group = samples + pixel * bands;
    inVectors<T>(decoding.bands, [&](int band) {
      // The next group is fetched in the order it lies in memory. A strip's has been already.
      if (decoding.width == kTile) {
        const auto* ahead = reinterpret_cast<const char*>(group + kLanes<T> * (bands + band));
        UNROLLED_FOR (unsigned i = 0; i < kLanes<T> * kLanes<T> * sizeof(Sample); i += 64)
          __builtin_prefetch(ahead + i);
      }
      squares = decodeSquare(group + band, bands, decoding.rowOfBand + band, convert, tile + pixel,
                             decoding.width, squares);
    });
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
      ofRow += values * values;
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
  if (count >= kLanes<T> && decoding.bands >= kLanes<T>) {
    return decodeByPixel(samples, count, decoding, convert, tile);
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
    if (__builtin_isnan(decoding.noData)) return decodeAs<decltype(zero), T, false>(run, decoding, tile);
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
