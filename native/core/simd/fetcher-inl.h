#pragma once

#include "base/stretches.h"

namespace hyperunmix {
namespace {

// Asks for memory a line at a time. All at once, the requests would queue and hold up the arithmetic.
class Fetcher {
 public:
  explicit Fetcher(const Stretches& stretches)
      : next_(stretches.start), end_(next_ + stretches.length), rest_(stretches) {}

  [[gnu::always_inline]] void fetch() {
    if (__builtin_expect(next_ >= end_, false)) {
      if (--rest_.count <= 0) return;
      end_ += rest_.stride;
      next_ = end_ - rest_.length;
    }
    __builtin_prefetch(next_, 0, 2);
    next_ += 64;
  }

 private:
  const char *next_, *end_;
  Stretches rest_;
};

}  // namespace
}  // namespace hyperunmix
