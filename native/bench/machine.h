#pragma once

#include "parallel/context.h"

namespace hyperunmix::bench {

// Bytes or floating-point operations a second, on all the context's threads.
struct Limits {
  double read;
  double rewrite;  // counting each byte once as read and once as written
  double singlePeak;
  double doublePeak;
};

// The bandwidths are those of the fastest access pattern tried, over `bytes` of memory in huge pages.
Limits measureLimits(Context& context, Index bytes);

}  // namespace hyperunmix::bench
