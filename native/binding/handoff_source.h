#pragma once

#include <array>
#include <condition_variable>
#include <functional>

#include "scene/source.h"

namespace hyperunmix::binding {

// A cube in memory that JavaScript may transfer or shrink at any moment, so no other thread may read it.
// The job orders blocks ahead of need, and the JavaScript thread copies them out between its other tasks.
// Where working on the blocks is about as quick as copying them, that thread lends the cube instead.
class HandoffSource : public PixelSource {
 public:
  // `ring` asks the JavaScript thread to call serve().
  HandoffSource(const CubeShape& shape, std::function<void()> ring);

  void forEachBlock(Context& context, Index length, Pace pace, BlockVisitor visit) override;
  void gather(Context& context, const Index* pixels, Index count, double* spectra) override;

  // On the JavaScript thread: fills the oldest order. What `locate` throws is thrown again in the job.
  void serve(FunctionRef<CubeView()> locate);

  // Withdraws every order and frees the blocks.
  void close();

 private:
  using Lock = std::unique_lock<std::mutex>;

  struct Block {
    Index first = 0;
    Index count = 0;
    Index capacity = 0;
    Buffer<char> storage;
    CubeView view;
    Index ticket = 0;
  };

  CubeView read(Context& context, Index first, Index count) override;
  Index order(std::function<void(const CubeView&)> fill);
  void orderBlock(Block& block, Index first, Index count);
  void await(Context& context, Index ticket);
  bool isSmall() const;

  std::function<void()> ring_;
  std::array<Block, 4> blocks_;

  std::mutex filling_;  // held while an order is filled, so that close() cannot free what is being written
  std::mutex mutex_;
  std::condition_variable served_;
  std::list<std::function<void(const CubeView&)>> orders_;
  Index ordered_ = 0;
  std::atomic<Index> filled_{0};
  std::atomic<double> copySeconds_{0};  // a pixel, at the quickest so far
  std::exception_ptr failure_;
};

}  // namespace hyperunmix::binding
