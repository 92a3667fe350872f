#include "base/buffer.h"

#include <sys/mman.h>

#include <new>

namespace hyperunmix {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = 2 << 20;

}  // namespace

void* allocateAligned(std::size_t bytes) {
  void* memory = nullptr;
  // The spare line lets a vector load run past the last element.
  if (posix_memalign(&memory, kCacheLine, bytes + kCacheLine) != 0) throw std::bad_alloc();
  preferHugePages(memory, bytes);
  return memory;
}

void preferHugePages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, start, bytes))
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace hyperunmix
