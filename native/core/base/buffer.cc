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

// Freed buffers, kept for the next job of like shape. The C library would hand them back to the system, and
// faulting them in again can take several times as long as a whole job. Beyond kLastingBytes, spares make way
// for every new buffer, so they do not raise the peak.
class Spares {
 public:
  static bool suits([[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
    return false;  // reuse would hide a use after free
#else
    return bytes >= kLeastBytes;
#endif
  }

  // Sizes come four to an octave. What is never touched takes no memory.
  static std::size_t sizeFor(std::size_t bytes) {
    std::size_t step = kLeastBytes / 4;
    while (bytes / 8 > step) step *= 2;
    return (bytes + step - 1) / step * step;
  }

  // Null if there is none of that size.
  void* take(std::size_t bytes) {
    std::unique_lock lock(mutex_);
    for (std::size_t index = count_; index-- > 0;) {
      if (spares_[index].bytes == bytes) return remove(index);
    }
    shrink(lock, bytes_ - std::min(bytes_, bytes));
    return nullptr;
  }

  void keep(void* memory, std::size_t bytes) {
    std::unique_lock lock(mutex_);
    void* oldest = count_ == spares_.size() ? remove(0) : nullptr;
    spares_[count_++] = {memory, bytes};
    bytes_ += bytes;
    lock.unlock();
    std::free(oldest);
  }

  void trim() {
    std::unique_lock lock(mutex_);
    shrink(lock, 0);
  }

 private:
  static constexpr std::size_t kLeastBytes = 128 << 10;
  static constexpr std::size_t kLastingBytes = 48 << 20;

  struct Spare {
    void* memory;
    std::size_t bytes;
  };

  // The oldest go first. Unmapping is slow, so nobody waits for it.
  void shrink(std::unique_lock<std::mutex>& lock, std::size_t bytes) {
    while (bytes_ > std::max(bytes, kLastingBytes)) {
      void* oldest = remove(0);
      lock.unlock();
      std::free(oldest);
      lock.lock();
    }
  }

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
  const bool isKept = Spares::suits(bytes);
  const std::size_t size = isKept ? Spares::sizeFor(bytes) : bytes;
  if (size < bytes) throw std::bad_alloc();
  void* memory = isKept ? spares().take(size) : nullptr;
  if (memory) return memory;
  // The spare line lets a vector load run past the last element.
  if (posix_memalign(&memory, kCacheLine, size + kCacheLine) != 0) throw std::bad_alloc();
  preferHugePages(memory, bytes);
  return memory;
}

void freeAligned(void* memory, std::size_t bytes) noexcept {
  if (Spares::suits(bytes)) return spares().keep(memory, Spares::sizeFor(bytes));
  std::free(memory);
}

void trimSpareBuffers() noexcept { spares().trim(); }

void preferHugePages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, start, bytes))
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace hyperunmix
