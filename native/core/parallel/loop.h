#pragma once

#include <atomic>
#include <exception>
#include <vector>

#include "base/buffer.h"
#include "base/function_ref.h"

namespace hyperunmix {

// `slot` is unique among the threads in a loop at one time: it picks a thread's scratch memory.
using Task = FunctionRef<void(Index index, int slot)>;

// The tasks of one parallel loop, claimed by whichever threads take part. Each slot starts on its own share,
// so from one loop to the next a thread meets the pixels that are still in its cache, and then helps the
// rest.
class Loop {
 public:
  Loop(int slots, const std::atomic<bool>& cancelled) : shares_(slots), cancelled_(cancelled) {}

  int slots() const { return static_cast<int>(shares_.size()); }

  void begin(Index count, const Task& task);

  // Runs tasks until none is left, one fails, the job is cancelled or `leave` says so.
  void work(int slot, FunctionRef<bool()> leave);

  // Call once every thread has left.
  void rethrowFailure();

 private:
  struct alignas(64) Share {
    std::atomic<Index> next{0};
    Index end = 0;
  };

  std::vector<Share> shares_;
  const std::atomic<bool>& cancelled_;
  const Task* task_ = nullptr;
  std::atomic<bool> failed_{false};
  std::exception_ptr failure_;
};

}  // namespace hyperunmix
