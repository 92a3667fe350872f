#pragma once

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

  // A view that covers the block, valid until the next call or progress report. A pass over the cube asks
  // for blocks of one length in order, so a source may read ahead.
  virtual CubeView read(Context& context, Index first, Index count) = 0;

  // As CubeView::gather.
  virtual void gather(Context& context, const Index* pixels, Index count, double* spectra) = 0;

 private:
  CubeShape shape_;
};

// A cube whose memory stays put for the whole job.
class MemorySource : public PixelSource {
 public:
  explicit MemorySource(const CubeView& cube) : PixelSource(cube.shape), cube_(cube) {}

  CubeView read(Context&, Index, Index) override { return cube_; }
  void gather(Context&, const Index* pixels, Index count, double* spectra) override {
    cube_.gather(pixels, count, spectra);
  }

 private:
  CubeView cube_;
};

}  // namespace hyperunmix
