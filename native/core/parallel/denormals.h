#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace hyperunmix {

// Multiplicative updates breed denormal numbers, which many processors handle a hundred times slower.
// The mode belongs to the thread, so it is set for a scope: JavaScript must never run with flushing on.
class FlushDenormals {
 public:
  explicit FlushDenormals(bool flush = true) : saved_(mode()) {
    setMode(flush ? saved_ | kFlushBits : saved_ & ~kFlushBits);
  }
  ~FlushDenormals() { setMode(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
#if defined(__x86_64__)
  static constexpr std::uint64_t kFlushBits = 0x8040;
  static std::uint64_t mode() { return _mm_getcsr(); }
  static void setMode(std::uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t kFlushBits = 1 << 24;
  static std::uint64_t mode() {
    std::uint64_t mode;
    asm volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void setMode(std::uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
  static constexpr std::uint64_t kFlushBits = 0;
  static std::uint64_t mode() { return 0; }
  static void setMode(std::uint64_t) {}
#endif

  std::uint64_t saved_;
};

}  // namespace hyperunmix
