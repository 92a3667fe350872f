#include "codec/lerc/huffman.h"

#include <algorithm>

#include "codec/bits.h"

namespace hyperunmix::codec::lerc {

HuffmanStream::HuffmanStream(Cursor& cursor) {
  cursor.read<std::int32_t>();  // the table's version
  const Index symbols = cursor.read<std::int32_t>();
  // The range of symbols in use may wrap round.
  const Index first = cursor.read<std::int32_t>();
  const Index count = cursor.read<std::int32_t>() - first;
  require(symbols == 256 && first >= 0 && count > 0 && count <= symbols);
  std::vector<std::uint32_t> lengths;
  cursor.readIntegers(count, lengths);
  words_ = cursor.rest();
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    require(lengths[i] <= 32);
    const auto length = static_cast<Byte>(lengths[i]);
    if (length == 0) continue;
    const Code code{peek(length), length, static_cast<Byte>(first + i)};
    skip(length);
    const int spare = kShortLength - length;
    if (spare < 0) {
      longCodes_.push_back(code);
    } else {
      std::fill_n(shortCodes_.begin() + (code.bits << spare), 1 << spare, code);
    }
  }
  bit_ = roundUp(bit_, 32);
}

Byte HuffmanStream::next() {
  Code code = shortCodes_[peek(kShortLength)];
  for (auto other = longCodes_.begin(); code.length == 0; ++other) {
    require(other != longCodes_.end());
    if (peek(other->length) == other->bits) code = *other;
  }
  skip(code.length);
  return code.symbol;
}

// Codes fill little-endian words of 32 bits from the highest bit down.
std::uint32_t HuffmanStream::peek(int length) const {
  const std::uint64_t pair = wordAt(words_, bit_ / 32 * 4);
  return static_cast<std::uint32_t>((pair << 32 | pair >> 32) << (bit_ & 31) >> (64 - length));
}

void HuffmanStream::skip(int length) {
  bit_ += length;
  require(bit_ <= 8 * words_.size);
}

}  // namespace hyperunmix::codec::lerc
