#pragma once

#include <vector>

#include "parallel/context.h"

namespace hyperunmix::bench {

// A square float32 image, interleaved by pixel.
struct Workload {
  Index side;
  int bands;
  int materials;
  int rank;  // of the candidates
};

// What the mathematics needs for one pixel. Whatever else the code does counts against it.
struct Need {
  double operations;  // a multiply-add is two; a division, root or comparison is one
  double valuesRead;
  double valuesWritten;
  bool inDouble = false;
};

struct KernelTiming {
  const char* name;
  Need need;
  double seconds;
};

std::vector<KernelTiming> timeKernels(Context& context, const Workload& workload);

}  // namespace hyperunmix::bench
