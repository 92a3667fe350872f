#pragma once

#include <vector>

// Every *.simd.cc is compiled once for each vector target, and publishes a table of function pointers with
// HYPERUNMIX_PUBLISH. `kernels<Table>()` gives the table of the target in use.
namespace hyperunmix {

enum class Target { kBaseline, kAvx2, kAvx512 };

const char* nameOf(Target target);

// Those this processor can run, the best last.
std::vector<Target> supportedTargets();

// The best one, unless the environment variable HYPERUNMIX_VECTOR_TARGET names another that is supported.
Target activeTarget();

template <class Table, Target>
Table compiledFor();

template <class Table>
Table kernels([[maybe_unused]] Target target = activeTarget()) {
#if defined(__x86_64__)
  if (target == Target::kAvx512) return compiledFor<Table, Target::kAvx512>();
  if (target == Target::kAvx2) return compiledFor<Table, Target::kAvx2>();
#endif
  return compiledFor<Table, Target::kBaseline>();
}

}  // namespace hyperunmix
