#include "base/buffer.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <thread>
#include <vector>

namespace hyperunmix::test {
namespace {

TEST_CASE("buffers that are reused belong to one owner at a time") {
  constexpr Index kSize = 1 << 17;
  std::atomic<int> spoilt{0};
  const auto churn = [&](char mark) {
    for (int round = 0; round < 6; ++round) {
      // Between the two threads, more than are kept as spares.
      std::vector<Buffer<char>> held;
      for (char index = 0; index < 40; ++index) {
        const Index size = kSize + index % 3;
        std::fill_n(held.emplace_back(size).data(), size, mark + index);
      }
      for (char index = 0; index < 40; ++index) spoilt += held[index].data()[kSize - 1] != mark + index;
    }
  };
  std::thread other(churn, 0);
  churn(64);
  other.join();
  CHECK(spoilt == 0);
}

}  // namespace
}  // namespace hyperunmix::test
