#include "base/buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <mutex>
#include <new>

namespace hyperunmix {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = 2 << 20;

// Freed buffers, kept for the next job of the same shape. The C library would hand them back to the system,
// and faulting them in again can take several times as long as a whole job.
class Spares {
 public:
  static bool suits([[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
    return false;  // reuse would hide a use after free
#else
    return bytes >= kLeastBytes && bytes <= kMostBytes / 3;
#endif
  }

  // Null if there is none of that size.
  void* take(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    for (std::size_t index = count_; index-- > 0;) {
      if (spares_[index].bytes == bytes) return remove(index);
    }
    return nullptr;
  }

  // The oldest make room.
  void keep(void* memory, std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    while (count_ == spares_.size() || bytes_ + bytes > kMostBytes) std::free(remove(0));
    spares_[count_++] = {memory, bytes};
    bytes_ += bytes;
  }

 private:
  static constexpr std::size_t kLeastBytes = 128 << 10;
  static constexpr std::size_t kMostBytes = 48 << 20;

  struct Spare {
    void* memory;
    std::size_t bytes;
  };

  void* remove(std::size_t index) {
    const Spare spare = spares_[index];
    std::move(spares_.begin() + index + 1, spares_.begin() + count_--, spares_.begin() + index);
    bytes_ -= spare.bytes;
    return spare.memory;
  }

  std::mutex mutex_;
  std::array<Spare, 64> spares_{};
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

// Never destroyed, because pool threads may outlive the process's static objects.
Spares& spares() {
  static Spares* const instance = new Spares;
  return *instance;
}

}  // namespace

void* allocateAligned(std::size_t bytes) {
  void* memory = Spares::suits(bytes) ? spares().take(bytes) : nullptr;
  if (memory) return memory;
  // The spare line lets a vector load run past the last element.
  if (posix_memalign(&memory, kCacheLine, bytes + kCacheLine) != 0) throw std::bad_alloc();
  preferHugePages(memory, bytes);
  return memory;
}

void freeAligned(void* memory, std::size_t bytes) noexcept {
  if (Spares::suits(bytes)) return spares().keep(memory, bytes);
  std::free(memory);
}

void preferHugePages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, start, bytes))
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace hyperunmix
