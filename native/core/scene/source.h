#pragma once

#include <algorithm>
#include "parallel/context.h"
#include "scene/cube_view.h"

namespace hyperunmix {

// Where a job gets its pixels: a block at a time, so the core never needs a whole cube in its own memory.
// Only the job's own thread calls it.
class PixelSource {
 public:
  explicit PixelSource(const CubeShape& shape) : shape_(shape) {}
  virtual ~PixelSource() = default;

  const CubeShape& shape() const { return shape_; }

  // Calls visit(view, first, count) for `length` pixels at a time, in order. A view is valid until the visit
  // ends or reports progress.
  void forEachBlock(Context& context, Index length, FunctionRef<void(const CubeView&, Index, Index)> visit) {
    for (Index first = 0; first < shape_.pixels(); first += length) {
      const Index count = std::min(length, shape_.pixels() - first);
      visit(read(context, first, count), first, count);
    }
  }

  // For scattered pixels: calls pick(cube, item) for `count` items of about `pixels` pixels each, in order.
  // It may run on another thread, so it must not use the context.
  void forEachItem(Context& context, Index count, Index pixels,
                   FunctionRef<void(const CubeView&, Index)> pick) {
    const Index batch = divideUp(kSamplesAtOnce, pixels * shape_.bands);
    for (Index first = 0; first < count; first += batch) {
      withWholeCube(context, [&](const CubeView& cube) {
        for (Index item = first; item < std::min(count, first + batch); ++item) pick(cube, item);
      });
    }
  }

  // As CubeView::gather.
  void gather(Context& context, const Index* pixels, Index count, double* spectra) {
    forEachItem(context, count, 1, [&](const CubeView& cube, Index item) {
      cube.gather(pixels + item, 1, spectra + item * shape_.bands);
    });
  }

 private:
  // About a millisecond of scattered reads.
  static constexpr Index kSamplesAtOnce = 1 << 17;

  virtual CubeView read(Context& context, Index first, Index count) = 0;
  virtual void withWholeCube(Context& context, FunctionRef<void(const CubeView&)> visit) = 0;

  CubeShape shape_;
};

// A cube whose memory stays put for the whole job.
class MemorySource : public PixelSource {
 public:
  explicit MemorySource(const CubeView& cube) : PixelSource(cube.shape), cube_(cube) {}

 private:
  CubeView read(Context&, Index, Index) override { return cube_; }
  void withWholeCube(Context&, FunctionRef<void(const CubeView&)> visit) override { visit(cube_); }

  CubeView cube_;
};

}  // namespace hyperunmix
