#include "codec/lerc/cursor.h"

#include <array>
#include <cstdlib>

#include "codec/bits.h"

namespace hyperunmix::codec::lerc {

void Cursor::readBits(int width, std::uint32_t* integers, Index count) {
  const Bytes bits = rest_;
  take(divideUp(count * width, 8));
  for (Index i = 0; i < count; ++i) integers[i] = lowBitsFirst(bits, i * width, width);
}

void Cursor::readIntegers(Index most, std::vector<std::uint32_t>& integers) {
  const int header = read<Byte>();
  const int width = header & 31;
  const bool hasTable = header & 32;
  const int countKind = header >> 6;
  const Index count = countKind == 0   ? read<std::uint32_t>()
                      : countKind == 1 ? read<std::uint16_t>()
                                       : read<Byte>();
  require(countKind < 3 && count >= 0 && count <= most);
  integers.resize(count);
  if (!hasTable) return readBits(width, integers.data(), count);

  // The table's first value, 0, is not stored.
  const unsigned size = read<Byte>();
  require(size > 1);
  std::array<std::uint32_t, 256> table;
  table[0] = 0;
  readBits(width, table.data() + 1, size - 1);
  readBits(32 - __builtin_clz(size - 1), integers.data(), count);
  for (std::uint32_t& integer : integers) {
    require(integer < size);
    integer = table[integer];
  }
}

void Cursor::readMask(Index size, std::vector<Byte>& valid) {
  constexpr int kEndOfRuns = -32768;
  Cursor runs(take(size));
  std::size_t pixel = 0;
  // A positive count is of bytes that follow, and a negative one of repeats of the next byte.
  for (int count; (count = runs.read<std::int16_t>()) != kEndOfRuns;) {
    const Bytes bytes = runs.take(count > 0 ? count : 1);
    for (int i = 0; i < std::abs(count); ++i) {
      require(pixel < valid.size());
      for (int bit = 7; bit >= 0 && pixel < valid.size(); --bit)
        valid[pixel++] = bytes.data[count > 0 ? i : 0] >> bit & 1;
    }
  }
  require(pixel == valid.size());
}

}  // namespace hyperunmix::codec::lerc
