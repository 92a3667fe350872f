#include "refine/denoise.h"

#include "refine/kernels.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

// Small enough for all of a block's planes to stay in the cache.
constexpr Index kBlockWidth = 128;
constexpr Index kBlockHeight = 24;
constexpr double kLeastVariance = 1e-24;

// Calls visit(tile, place in the tile, pixels done, pixels) on the pieces of a run that lie in one tile each.
template <class Visit>
void inPieces(Index first, Index count, const Visit& visit) {
  for (Index done = 0; done < count;) {
    const Index place = (first + done) % kTile;
    const Index length = std::min(count - done, kTile - place);
    visit((first + done) / kTile, place, done, length);
    done += length;
  }
}

template <class T>
class BlockDenoiser {
 public:
  BlockDenoiser(const Grid& grid, int dimensions, int slots)
      : grid_(grid),
        dimensions_(dimensions),
        width_(divideUp(grid.width, divideUp(grid.width, kBlockWidth))),
        height_(divideUp(grid.height, divideUp(grid.height, kBlockHeight))),
        stride_(width_ + 2 * kDenoiseReach),
        origin_(kDenoiseReach * (stride_ + 1)),
        area_(roundUp(2 * origin_ + height_ * stride_, kMostLanes) + 3 * kMostLanes),
        planes_(static_cast<int>(tileCount((2 * dimensions + 2 + DenoiseBlock<T>::kScratchPlanes) * area_)),
                slots) {}

  Index blocks() const { return across() * divideUp(grid_.height, height_); }

  void run(Index index, int slot, const Cloud<T>& image, T variance, T tolerance, Cloud<T>& result) {
    const Index left = index % across() * width_, top = index / across() * height_;
    T* input = planes_[slot];
    T* output = input + (dimensions_ + 1) * area_;
    gather(image, left, top, input);
    kernels<RefineKernels<T>>().denoise({dimensions_, stride_, area_, origin_, origin_ + height_ * stride_,
                                         variance, tolerance, input, output,
                                         output + (dimensions_ + 1) * area_});
    scatter(output, left, top, result);
  }

 private:
  Index across() const { return divideUp(grid_.width, width_); }

  void gather(const Cloud<T>& image, Index left, Index top, T* planes) const {
    std::fill_n(planes, (dimensions_ + 1) * area_, T{0});
    const Index from = std::max<Index>(left - kDenoiseReach, 0);
    const Index to = std::min(left + width_ + kDenoiseReach, grid_.width);
    const Index bottom = std::min(top + height_ + kDenoiseReach, grid_.height);
    for (Index y = std::max<Index>(top - kDenoiseReach, 0); y < bottom; ++y) {
      T* line = planes + origin_ + (y - top) * stride_ + (from - left);
      inPieces(y * grid_.width + from, to - from, [&](Index tile, Index place, Index done, Index length) {
        for (int plane = 0; plane <= dimensions_; ++plane) {
          const int row = plane < dimensions_ ? plane : image.dimensions() + 1;
          std::copy_n(image.tiles[tile] + row * kTile + place, length, line + plane * area_ + done);
        }
      });
    }
  }

  void scatter(const T* planes, Index left, Index top, Cloud<T>& result) const {
    const Index width = std::min(width_, grid_.width - left);
    for (Index y = top; y < std::min(top + height_, grid_.height); ++y) {
      const T* line = planes + origin_ + (y - top) * stride_;
      inPieces(y * grid_.width + left, width, [&](Index tile, Index place, Index done, Index length) {
        for (int row = 0; row <= dimensions_; ++row) {
          std::copy_n(line + row * area_ + done, length, result.tiles[tile] + row * kTile + place);
        }
      });
    }
  }

  Grid grid_;
  int dimensions_;
  Index width_, height_, stride_, origin_, area_;
  Scratch<T> planes_;
};

}  // namespace

template <class T>
Cloud<T> denoised(Context& context, const Grid& grid, const Cloud<T>& image, int dimensions, double noise,
                  double tolerance) {
  const double variance = noise * noise;
  auto result = Cloud<T>::ofSize(dimensions, image.tiles.count());
  forEachTile(context, image.tiles.count(), [&](Index tile, int) {
    std::copy_n(image.tiles[tile], dimensions * kTile, result.tiles[tile]);
    result.variance(tile) = T(variance);
    result.weight(tile) = image.weight(tile);
  });
  if (tolerance == 0 || variance < kLeastVariance || dimensions == 0) return result;

  BlockDenoiser<T> denoiser(grid, dimensions, context.slots());
  context.forEach(denoiser.blocks(), [&](Index block, int slot) {
    denoiser.run(block, slot, image, T(variance), T(tolerance), result);
  });
  return result;
}

template Cloud<float> denoised(Context&, const Grid&, const Cloud<float>&, int, double, double);
template Cloud<double> denoised(Context&, const Grid&, const Cloud<double>&, int, double, double);

}  // namespace hyperunmix
