#pragma once

#include <vector>

#include "codec/bytes.h"

namespace hyperunmix::codec::lerc {

inline void require(bool holds) {
  if (!holds) throwDamaged("a block's LERC data is invalid");
}

// Reads on through a blob, and never past its end.
class Cursor {
 public:
  explicit Cursor(Bytes bytes) : rest_(bytes) {}

  Bytes rest() const { return rest_; }

  Bytes take(Index size) {
    require(size >= 0 && size <= rest_.size);
    rest_ = {rest_.data + size, rest_.size - size};
    return {rest_.data - size, size};
  }

  template <class T>
  T read() {
    return loadAs<T>(take(sizeof(T)).data);
  }

  // A list of up to `most` integers of one width, which may be places in a table of the values.
  void readIntegers(Index most, std::vector<std::uint32_t>& integers);

  // Whether each pixel is valid, from its bit in a run-length code of `size` bytes.
  void readMask(Index size, std::vector<Byte>& valid);

 private:
  void readBits(int width, std::uint32_t* integers, Index count);

  Bytes rest_;
};

}  // namespace hyperunmix::codec::lerc
