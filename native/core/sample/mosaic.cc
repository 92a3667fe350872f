#include "sample/mosaic.h"
#include <cstring>
#include "base/error.h"

namespace hyperunmix {
namespace {

// Writes `count` pixels of one row, by pixel.
void copyRun(const CubeView& cube, Index pixel, Index count, char* to) {
  const PixelRun run = cube.runAt(pixel, pixel + count);
  if (cube.shape.interleave == Interleave::kBip)
    return void(std::memcpy(to, run.data, count * cube.shape.pixelBytes()));
  withSampleType(run.type, [&, bands = cube.shape.bands](auto zero) {
    const auto* from = static_cast<const decltype(zero)*>(run.data);
    auto* samples = reinterpret_cast<decltype(zero)*>(to);
    for (int band = 0; band < bands; ++band, from += run.bandStride) {
      for (Index p = 0; p < count; ++p) samples[p * bands + band] = from[p];
    }
  });
}

}  // namespace

Mosaic::Mosaic(Index patchWidth, Index patchHeight, int bands, Index places)
    : patchWidth_(patchWidth), shape_{columnOf(places), patchHeight, bands}, patches_(places) {
  options_.pixels.resize(shape_.pixels(), PixelState::kMasked);
}

void Mosaic::allocate(SampleType type) {
  shape_.type = type;
  samples_ = Buffer<char>(shape_.pixels() * shape_.pixelBytes());
  source_.emplace(CubeView{samples_.data(), shape_});
}

void Mosaic::put(Context& context, PixelSource& source, const SceneOptions& options, const Window& origin,
                 const std::vector<Placement>& placements) {
  if (!source_) allocate(source.shape().type);
  if (source.shape().type != shape_.type) throw Error("INTERNAL", "The windows of a sample differ in type");
  options_.noData = options.noData;
  options_.badBands = options.badBands;
  // A row of a patch costs about as much as two scattered pixels.
  const Index placePixels = 2 * shape_.height;
  source.forEachItem(context, placements.size(), placePixels, [&](const CubeView& cube, Index item) {
    const auto& [place, patch] = placements[item];
    patches_[place] = patch;
    for (Index y = 0; y < shape_.height; ++y) {
      const Index to = y * shape_.width + columnOf(place), count = y < patch.height ? patch.width : 0;
      const Index from = (patch.y - origin.y + y) * cube.shape.width + patch.x - origin.x;
      char* const row = samples_.data() + to * shape_.pixelBytes();
      if (count > 0) copyRun(cube, from, count, row);
      std::memset(row + count * shape_.pixelBytes(), 0, (columnOf(1) - count) * shape_.pixelBytes());
      for (Index x = 0; x < patchWidth_; ++x) {
        options_.pixels[to + x] = x >= count               ? PixelState::kMasked
                                  : options.pixels.empty() ? PixelState::kUsed
                                                           : options.pixels[from + x];
      }
    }
  });
}

PixelSource& Mosaic::source() {
  if (!source_) allocate(SampleType::kUint8);
  return *source_;
}

std::pair<Index, Index> Mosaic::positionOf(Index pixel) const {
  const Index column = pixel % shape_.width;
  const Window& patch = patches_[column / columnOf(1)];
  return {patch.x + column % columnOf(1), patch.y + pixel / shape_.width};
}

}  // namespace hyperunmix
