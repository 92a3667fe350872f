#pragma once

#include "codec/bytes.h"

namespace hyperunmix::codec {

// The eight bytes from `at`, little-endian, with zeros for those past the end.
inline std::uint64_t wordAt(Bytes bytes, Index at) {
  if (__builtin_expect(at + 8 <= bytes.size, 1)) return loadAs<std::uint64_t>(bytes.data + at);
  std::uint64_t word = 0;
  for (Index i = at; i < bytes.size; ++i) word |= std::uint64_t{bytes.data[i]} << 8 * (i - at);
  return word;
}

// From 1 to 32 bits, where each byte's highest bit comes first. `word` starts with the byte that holds `bit`.
inline std::uint32_t highBitsOf(std::uint64_t word, Index bit, int width) {
  return static_cast<std::uint32_t>(__builtin_bswap64(word) << (bit & 7) >> (64 - width));
}

inline std::uint32_t highBitsFirst(Bytes bytes, Index bit, int width) {
  return highBitsOf(wordAt(bytes, bit >> 3), bit, width);
}

// From 0 to 31 bits, where each byte's lowest bit comes first.
inline std::uint32_t lowBitsFirst(Bytes bytes, Index bit, int width) {
  return static_cast<std::uint32_t>(wordAt(bytes, bit >> 3) >> (bit & 7)) & ((1u << width) - 1);
}

}  // namespace hyperunmix::codec
