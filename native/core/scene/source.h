#pragma once

#include <algorithm>

#include "parallel/context.h"
#include "scene/cube_view.h"

namespace hyperunmix {

// Whether a pass takes about as long for every block, whatever its pixels hold.
enum class Pace { kSteady, kUneven };

// The view covers `count` pixels from `first`.
using BlockVisitor = FunctionRef<void(const CubeView& view, Index first, Index count)>;

// Where a job gets its pixels: a block at a time, so the core never needs a whole cube in its own memory.
// Only the job's own thread calls it.
class PixelSource {
 public:
  explicit PixelSource(const CubeShape& shape) : shape_(shape) {}
  virtual ~PixelSource() = default;

  const CubeShape& shape() const { return shape_; }

  // Visits the pixels in order, `length` at a time. A view is valid until the visit ends or reports progress.
  virtual void forEachBlock(Context& context, Index length, Pace, BlockVisitor visit) {
    for (Index first = 0; first < shape_.pixels(); first += length) {
      const Index count = std::min(length, shape_.pixels() - first);
      visit(read(context, first, count), first, count);
    }
  }

  // As CubeView::gather.
  virtual void gather(Context& context, const Index* pixels, Index count, double* spectra) = 0;

 protected:
  virtual CubeView read(Context& context, Index first, Index count) = 0;

 private:
  CubeShape shape_;
};

// A cube whose memory stays put for the whole job.
class MemorySource : public PixelSource {
 public:
  explicit MemorySource(const CubeView& cube) : PixelSource(cube.shape), cube_(cube) {}

  void gather(Context&, const Index* pixels, Index count, double* spectra) override {
    cube_.gather(pixels, count, spectra);
  }

 private:
  CubeView read(Context&, Index, Index) override { return cube_; }

  CubeView cube_;
};

}  // namespace hyperunmix
