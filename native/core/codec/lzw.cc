#include "codec/lzw.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "codec/bits.h"

namespace hyperunmix::codec {
namespace {

constexpr unsigned kClear = 256;
constexpr unsigned kEnd = 257;
constexpr unsigned kTableSize = 4096;
constexpr int kNarrowest = 9;
constexpr int kWidest = 12;
constexpr Index kShort = 8;

// What each code stands for. A short string is kept whole, so that writing it is one store and waits for no
// earlier one. A long string is a stretch of the output so far.
struct Table {
  Table() {
    std::iota(contents.begin(), contents.begin() + kClear, 0);
    std::fill_n(lengths.begin(), kClear, 1);
  }

  // The spare last entry takes what a full table has no room for.
  std::array<std::uint64_t, kTableSize + 1> contents;  // the bytes, or else their place in the output
  std::array<std::uint16_t, kTableSize + 1> lengths;
};

}  // namespace

Index decodeLzw(Bytes input, Bytes output) {
  Table table;
  Index bit = 0;
  Index written = 0;
  int width = kNarrowest;
  // The entry that the next code completes. The first code after a clear completes none.
  unsigned pending = kEnd;
  std::uint64_t last = 0;
  Index lastLength = 0;

  while (written < output.size && bit + width <= 8 * input.size) {
    const unsigned code = highBitsFirst(input, bit, width);
    bit += width;
    if (__builtin_expect(code - kClear <= 1, 0)) {
      if (code == kEnd) break;
      width = kNarrowest;
      pending = kEnd;
      lastLength = 0;
      continue;
    }
    if (code > pending) throwDamaged("an LZW code is not in its table");

    // The pending entry is the last string and then the first byte of this one, which may be that very entry.
    const bool staysShort = lastLength < kShort;
    table.lengths[pending] = static_cast<std::uint16_t>(lastLength + 1);
    table.contents[pending] = staysShort ? last : written - lastLength;
    const Index length = table.lengths[code];
    const std::uint64_t found = table.contents[code];
    const std::uint64_t first = length <= kShort ? found & 0xff : output.data[found];
    if (staysShort) table.contents[pending] = last | first << 8 * lastLength;

    last = table.contents[code];
    Byte* const to = output.data + written;
    const Index room = output.size - written;
    if (length <= kShort) {
      if (room >= kShort) {
        std::memcpy(to, &last, kShort);
      } else {
        std::memcpy(to, &last, room);
      }
    } else {
      // Only the last byte can be one that this copy itself writes.
      std::memcpy(to, output.data + last, std::min(length - 1, room));
      if (length <= room) to[length - 1] = output.data[last + length - 1];
    }
    written += lastLength = length;

    // TIFF widens its codes one entry early.
    pending += pending < kTableSize;
    if (pending + 1 == 1u << width && width < kWidest) ++width;
  }
  return std::min(written, output.size);
}

}  // namespace hyperunmix::codec
