#include "scene/cube_view.h"

#include <algorithm>
#include <cstring>

namespace hyperunmix {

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

CubeView CubeView::copyBlock(Index firstPixel, Index count, void* storage) const {
  const Index end = firstPixel + count;
  CubeView copy{storage, {count, 1, shape.bands, shape.type, Interleave::kBip}, firstPixel};
  if (shape.interleave == Interleave::kBip) {
    std::memcpy(storage, runAt(firstPixel, end).data, count * shape.pixelBytes());
    return copy;
  }
  copy.shape.interleave = Interleave::kBsq;
  const Index bytes = shape.sampleBytes();
  for (Index done = 0; done < count;) {
    const PixelRun run = runAt(firstPixel + done, end);
    for (int band = 0; band < shape.bands; ++band) {
      std::memcpy(static_cast<char*>(storage) + (band * count + done) * bytes,
                  static_cast<const char*>(run.data) + band * run.bandStride * bytes, run.count * bytes);
    }
    done += run.count;
  }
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
