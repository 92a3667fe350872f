#pragma once

#include <cstdint>

#include "base/stretches.h"

namespace hyperunmix {

enum class SampleType { kInt8, kUint8, kInt16, kUint16, kInt32, kUint32, kFloat32, kFloat64 };
enum class Interleave { kBip, kBil, kBsq };

// Calls visit with a zero of the C++ type.
template <class Visit>
auto withSampleType(SampleType type, const Visit& visit) {
  switch (type) {
    case SampleType::kInt8:
      return visit(std::int8_t{});
    case SampleType::kUint8:
      return visit(std::uint8_t{});
    case SampleType::kInt16:
      return visit(std::int16_t{});
    case SampleType::kUint16:
      return visit(std::uint16_t{});
    case SampleType::kInt32:
      return visit(std::int32_t{});
    case SampleType::kUint32:
      return visit(std::uint32_t{});
    case SampleType::kFloat32:
      return visit(float{});
    default:
      return visit(double{});
  }
}

struct CubeShape {
  Index width = 0;
  Index height = 0;
  int bands = 0;
  SampleType type = SampleType::kFloat32;
  Interleave interleave = Interleave::kBip;

  Index pixels() const { return width * height; }
  Index sampleBytes() const;
  Index pixelBytes() const { return bands * sampleBytes(); }
};

// A rectangle of an image, from its top left pixel.
struct Window {
  Index x = 0, y = 0, width = 0, height = 0;

  Index pixels() const { return width * height; }
  bool contains(const Window& part) const {
    return part.x >= x && part.y >= y && part.x + part.width <= x + width &&
           part.y + part.height <= y + height;
  }
};

// Pixels that lie evenly spaced in memory. Strides are in samples.
struct PixelRun {
  const void* data;
  SampleType type;
  Index count;
  Index pixelStride;
  Index bandStride;
};

// Stored samples: a whole cube, or a block of one that starts at pixel `first`.
struct CubeView {
  const void* data = nullptr;
  CubeShape shape;
  Index first = 0;

  // The longest run that starts at `pixel` and ends by `end`.
  PixelRun runAt(Index pixel, Index end) const;

  // The memory of such a run of up to `count` pixels, for fetching it early. `pixel` may lie beyond the view.
  Stretches memoryAt(Index pixel, Index count) const;

  // Copies a block to `storage`, which holds count × pixelBytes(), and describes the copy.
  CubeView copyBlock(Index firstPixel, Index count, void* storage) const;

  // Writes the spectra of the given pixels, one after another.
  void gather(const Index* pixels, Index count, double* spectra) const;
};

}  // namespace hyperunmix
