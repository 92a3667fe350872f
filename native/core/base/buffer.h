#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace hyperunmix {

using Index = std::ptrdiff_t;

// Aligned for any vector target. Throws std::bad_alloc.
void* allocateAligned(std::size_t bytes);
void freeAligned(void* memory, std::size_t bytes) noexcept;

// Freed buffers are kept for reuse. This returns all but a few megabytes of them to the system.
void trimSpareBuffers() noexcept;

// Faulting in fresh memory 4 KiB at a time costs more than the arithmetic that fills it.
void preferHugePages(void* start, std::size_t bytes);

// An aligned array, left uninitialised so that the threads that use it are the first to touch it.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : data_(static_cast<T*>(allocateAligned(size * sizeof(T))), Free{size * sizeof(T)}) {}

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }

 private:
  struct Free {
    std::size_t bytes;
    void operator()(T* data) const { freeAligned(data, bytes); }
  };
  std::unique_ptr<T, Free> data_;
};

constexpr Index divideUp(Index value, Index divisor) { return (value + divisor - 1) / divisor; }
constexpr Index roundUp(Index value, Index multiple) { return divideUp(value, multiple) * multiple; }

}  // namespace hyperunmix
