#pragma once

#include <algorithm>
#include <array>

#include "parallel/job.h"

namespace hyperunmix::bench {

constexpr int kRuns = 5;

// After one run to warm up, the shortest first.
template <class Run>
std::array<double, kRuns> sortedSeconds(const Run& run) {
  std::array<double, kRuns> seconds;
  run();
  for (double& taken : seconds) {
    const Clock::time_point start = Clock::now();
    run();
    taken = std::chrono::duration<double>(Clock::now() - start).count();
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds;
}

template <class Run>
double medianSeconds(const Run& run) {
  return sortedSeconds(run)[kRuns / 2];
}

// For limits, where a disturbed run would flatter whatever is held against them.
template <class Run>
double leastSeconds(const Run& run) {
  return sortedSeconds(run)[0];
}

}  // namespace hyperunmix::bench
