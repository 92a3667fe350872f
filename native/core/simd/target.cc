#include "simd/target.h"

#include <cstdlib>
#include <cstring>

namespace hyperunmix {

const char* nameOf(Target target) {
#if defined(__aarch64__)
  constexpr const char* kNames[] = {"neon"};  // every such processor has it, so it is the baseline
#elif defined(__wasm__)
  constexpr const char* kNames[] = {"simd128"};
#else
  constexpr const char* kNames[] = {"baseline", "avx2", "avx512"};
#endif
  return kNames[static_cast<int>(target)];
}

std::vector<Target> supportedTargets() {
  std::vector<Target> targets{Target::kBaseline};
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) targets.push_back(Target::kAvx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    targets.push_back(Target::kAvx512);
  }
#endif
  return targets;
}

Target activeTarget() {
  static const Target active = [] {
    const char* wanted = std::getenv("HYPERUNMIX_VECTOR_TARGET");
    const std::vector<Target> supported = supportedTargets();
    for (const Target target : supported) {
      if (wanted && std::strcmp(wanted, nameOf(target)) == 0) return target;
    }
    return supported.back();
  }();
  return active;
}

}  // namespace hyperunmix
