// Prints as JSON the machine's limits and, given materials and a rank, the time of each main kernel.
#include <cstdio>
#include <cstdlib>

#include "kernels.h"
#include "machine.h"
#include "parallel/denormals.h"

using namespace hyperunmix;

int main(int count, char** words) {
  std::vector<int> numbers;
  for (int i = 1; i < count; ++i) numbers.push_back(std::atoi(words[i]));
  const bool withKernels = numbers.size() == 5 && numbers[3] <= numbers[4] && numbers[4] <= numbers[2];
  if ((numbers.size() != 3 && !withKernels) || *std::min_element(numbers.begin(), numbers.end()) < 1) {
    std::fputs("Usage: roofline THREADS SIDE BANDS [MATERIALS RANK], with MATERIALS <= RANK <= BANDS\n",
               stderr);
    return 2;
  }
  const int threads = numbers[0];
  const Index side = numbers[1];
  const int bands = numbers[2];

  Pool pool({threads});
  InlineJob job;
  Context context(pool, job, threads);
  const FlushDenormals flush;
  const bench::Limits limits = bench::measureLimits(context, side * side * bands * Index{sizeof(float)});
  std::printf(R"({"read": %g, "rewrite": %g, "singlePeak": %g, "doublePeak": %g, "kernels": [)", limits.read,
              limits.rewrite, limits.singlePeak, limits.doublePeak);
  if (withKernels) {
    const auto pixels = static_cast<double>(side * side);
    const char* separator = "";
    for (const auto& [name, need, seconds] :
         bench::timeKernels(context, {side, bands, numbers[3], numbers[4]})) {
      std::printf(R"(%s{"name": "%s", "seconds": %g, "operations": %g, "bytesRead": %g, "bytesWritten": %g, )"
                  R"("inDouble": %s})",
                  std::exchange(separator, ", "), name, seconds, need.operations * pixels,
                  need.valuesRead * sizeof(float) * pixels, need.valuesWritten * sizeof(float) * pixels,
                  need.inDouble ? "true" : "false");
    }
  }
  std::puts("]}");
}
