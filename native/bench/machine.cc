#include "machine.h"

#include <cmath>

#include "probes.h"
#include "stopwatch.h"

namespace hyperunmix::bench {
namespace {

constexpr int kTasksPerThread = 8;
// Long enough for the system to have spread the threads over its cores.
constexpr Index kRoundsPerTask = 1 << 22;

template <class T>
double peakOf(Context& context) {
  const Index tasks = kTasksPerThread * context.slots();
  std::vector<T> sinks(tasks);
  std::vector<double> operations(tasks);
  const double seconds = leastSeconds([&] {
    context.forEach(tasks, [&](Index task, int) {
      operations[task] = kernels<ProbeKernels<T>>().multiplyAdd(kRoundsPerTask, &sinks[task]);
    });
  });
  return operations[0] * static_cast<double>(tasks) / seconds;
}

}  // namespace

Limits measureLimits(Context& context, Index bytes) {
  const auto probes = kernels<ProbeKernels<float>>();
  const Index tasks = kTasksPerThread * context.slots();
  const Index length = roundUp(divideUp(bytes, tasks * Index{sizeof(float)}), kProbeGranule);
  Buffer<float> values(tasks * length);
  std::fill_n(values.data(), tasks * length, 1.0f);

  const auto bandwidthOf = [&](const auto& pass) {
    double best = HUGE_VAL;
    for (int streams = 1; streams <= kMostStreams; streams *= 2) {
      best = std::min(best, leastSeconds([&] {
                        context.forEach(
                            tasks, [&](Index task, int) { pass(values.data() + task * length, streams); });
                      }));
    }
    return static_cast<double>(tasks * length * sizeof(float)) / best;
  };
  return {bandwidthOf([&](float* part, int streams) { probes.read(part, length, streams); }),
          2 * bandwidthOf([&](float* part, int streams) { probes.rewrite(part, length, streams); }),
          peakOf<float>(context), peakOf<double>(context)};
}

}  // namespace hyperunmix::bench
