#pragma once

#include <cstring>

#include "base/buffer.h"
#include "base/error.h"

namespace hyperunmix::codec {

using Byte = std::uint8_t;

struct Bytes {
  Byte* data;
  Index size;
};

// The reason completes the sentence "The file is damaged: …".
template <class... Parts>
[[noreturn]] void throwDamaged(const Parts&... reason) {
  throw Error("DAMAGED_FILE", reason...);
}

// From any address, in the processor's byte order, which is little-endian.
template <class T>
T loadAs(const Byte* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

// Working memory that grows to the largest size asked of it, and comes dirty.
class Scratch {
 public:
  Bytes take(Index size) {
    if (size > capacity_) {
      // Compressed blocks differ a little in size, which should not cost an allocation each.
      const Index capacity = roundUp(size + size / 8, 1 << 16);
      buffer_ = {};
      buffer_ = Buffer<Byte>(capacity);
      capacity_ = capacity;
    }
    return {buffer_.data(), size};
  }

 private:
  Buffer<Byte> buffer_;
  Index capacity_ = -1;
};

}  // namespace hyperunmix::codec
