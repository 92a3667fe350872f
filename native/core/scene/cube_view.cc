#include "scene/cube_view.h"

#include <algorithm>
#include <cstring>

#if defined(__x86_64__)
#include <emmintrin.h>
#endif

namespace hyperunmix {
namespace {

// Ordinary stores must first take each line back from the core that last read it, which is over twice as
// slow.
void copyPastCache(char* to, const char* from, Index bytes) {
#if defined(__x86_64__)
  constexpr Index kLine = 64;
  const Index head = std::min<Index>(bytes, -reinterpret_cast<std::uintptr_t>(to) % kLine);
  const Index end = bytes - (bytes - head) % kLine;
  std::memcpy(to, from, head);
  for (Index i = head; i < end; i += sizeof(__m128i)) {
    _mm_stream_si128(reinterpret_cast<__m128i*>(to + i),
                     _mm_loadu_si128(reinterpret_cast<const __m128i*>(from + i)));
  }
  std::memcpy(to + end, from + end, bytes - end);
#else
  std::memcpy(to, from, bytes);
#endif
}

// Stores that pass the cache are not ordered by locks.
void publishCopies() {
#if defined(__x86_64__)
  _mm_sfence();
#endif
}

}  // namespace

Index CubeShape::sampleBytes() const {
  return withSampleType(type, [](auto sample) { return Index{sizeof sample}; });
}

PixelRun CubeView::runAt(Index pixel, Index end) const {
  const Index local = pixel - first;
  const auto sampleAt = [&](Index offset) {
    return static_cast<const char*>(data) + offset * shape.sampleBytes();
  };
  switch (shape.interleave) {
    case Interleave::kBip:
      return {sampleAt(local * shape.bands), shape.type, end - pixel, shape.bands, 1};
    case Interleave::kBsq:
      return {sampleAt(local), shape.type, end - pixel, 1, shape.pixels()};
    default:
      const Index column = local % shape.width;
      return {sampleAt((local - column) * shape.bands + column), shape.type,
              std::min(end - pixel, shape.width - column), 1, shape.width};
  }
}

Stretches CubeView::memoryAt(Index pixel, Index count) const {
  const Index end = std::min(pixel + count, first + shape.pixels());
  if (pixel >= end) return {};
  const PixelRun run = runAt(pixel, end);
  const char* start = static_cast<const char*>(run.data);
  const Index bytes = shape.sampleBytes();
  if (shape.interleave == Interleave::kBip) return {start, run.count * shape.bands * bytes, 0, 1};
  return {start, run.count * bytes, run.bandStride * bytes, shape.bands};
}

CubeView CubeView::copyBlock(Index firstPixel, Index count, void* storage) const {
  const Index end = firstPixel + count;
  const auto copyBytes = [&](Index offset, const void* from, Index bytes) {
    copyPastCache(static_cast<char*>(storage) + offset, static_cast<const char*>(from), bytes);
  };
  // A whole cube is read again and again, so it is better off in the cache.
  if (count == shape.pixels()) {
    std::memcpy(storage, data, count * shape.pixelBytes());
    return {storage, shape};
  }
  CubeView copy{storage, {count, 1, shape.bands, shape.type, Interleave::kBip}, firstPixel};
  if (shape.interleave == Interleave::kBip) {
    copyBytes(0, runAt(firstPixel, end).data, count * shape.pixelBytes());
    publishCopies();
    return copy;
  }
  copy.shape.interleave = Interleave::kBsq;
  const Index bytes = shape.sampleBytes();
  for (Index done = 0; done < count;) {
    const PixelRun run = runAt(firstPixel + done, end);
    for (int band = 0; band < shape.bands; ++band) {
      copyBytes((band * count + done) * bytes,
                static_cast<const char*>(run.data) + band * run.bandStride * bytes, run.count * bytes);
    }
    done += run.count;
  }
  publishCopies();
  return copy;
}

void CubeView::gather(const Index* pixels, Index count, double* spectra) const {
  withSampleType(shape.type, [&](auto zero) {
    for (Index i = 0; i < count; ++i) {
      const PixelRun run = runAt(pixels[i], pixels[i] + 1);
      const auto* samples = static_cast<const decltype(zero)*>(run.data);
      for (int band = 0; band < shape.bands; ++band) *spectra++ = samples[band * run.bandStride];
    }
  });
}

}  // namespace hyperunmix
