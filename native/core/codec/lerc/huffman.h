#pragma once

#include <array>

#include "codec/lerc/cursor.h"

namespace hyperunmix::codec::lerc {

// The bytes of a Huffman stream: a table of codes, and then the rest of the blob.
class HuffmanStream {
 public:
  explicit HuffmanStream(Cursor& cursor);

  Byte next();

 private:
  struct Code {
    std::uint32_t bits = 0;
    Byte length = 0;
    Byte symbol = 0;
  };
  static constexpr int kShortLength = 11;

  std::uint32_t peek(int length) const;
  void skip(int length);

  Bytes words_;
  Index bit_ = 0;
  std::array<Code, 1 << kShortLength> shortCodes_;  // by the bits that start with them
  std::vector<Code> longCodes_;
};

}  // namespace hyperunmix::codec::lerc
