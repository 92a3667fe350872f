#pragma once

#include <array>
#include <condition_variable>
#include "operation.h"

namespace hyperunmix::binding {

// The cube of a job on the pool. JavaScript may transfer or shrink its memory at any moment, so no other
// thread may read it: the job orders blocks ahead of need, and the JavaScript thread copies them out between
// its other tasks. Only memory that nobody can take away is read in place.
class HandoffSource : public Caller {
 public:
  // `ring` asks the JavaScript thread to call serve().
  HandoffSource(const Request& request, std::function<void()> ring);

  void runErrand(Context& context, FunctionRef<void(const Request&)> errand) override;

  // On the JavaScript thread: fills the oldest order. What that throws is thrown again in the job.
  void serve(const Request& request);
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
  void withWholeCube(Context& context, FunctionRef<void(const CubeView&)> visit) override;

  CubeView cubeOf(const Request& request) const {
    return viewOf(request.child("cube").array("data"), shape());
  }
  Index order(std::function<void(const Request&)> fill);
  void orderBlock(Block& block, Index first, Index count);
  void await(Context& context, Index ticket);
  bool isSmall() const;

  std::function<void()> ring_;
  std::optional<CubeView> whole_;  // in place, or the one copy of a small cube
  std::array<Block, 4> blocks_;

  std::mutex filling_;  // held while an order is filled, so that close() cannot free what is being written
  std::mutex mutex_;
  std::condition_variable served_;
  std::list<std::function<void(const Request&)>> orders_;
  Index ordered_ = 0;
  std::atomic<Index> filled_{0};
  std::exception_ptr failure_;
};

}  // namespace hyperunmix::binding
