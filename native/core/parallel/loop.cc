#include "parallel/loop.h"

#include <utility>

#include "base/error.h"

namespace hyperunmix {

void Loop::begin(Index count, const Task& task) {
  task_ = &task;
  failed_.store(false, std::memory_order_relaxed);
  for (int slot = 0; slot < slots(); ++slot) {
    shares_[slot].next.store(count * slot / slots(), std::memory_order_relaxed);
    shares_[slot].end = count * (slot + 1) / slots();
  }
}

void Loop::work(int slot, FunctionRef<bool()> leave) {
  try {
    for (int offset = 0; offset < slots(); ++offset) {
      Share& share = shares_[(slot + offset) % slots()];
      while (share.next.load(std::memory_order_relaxed) < share.end) {
        if (cancelled_) throw Cancelled();
        if (failed_ || leave()) return;
        const Index index = share.next.fetch_add(1, std::memory_order_relaxed);
        if (index < share.end) (*task_)(index, slot);
      }
    }
  } catch (...) {
    if (!failed_.exchange(true)) failure_ = std::current_exception();
  }
}

void Loop::rethrowFailure() {
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

}  // namespace hyperunmix
