#pragma once

#include "codec/encoding.h"

namespace hyperunmix::codec {

// Turns a block's bytes into samples, on one thread.
class Decoder {
 public:
  // Writes the first `rows` rows into `samples`, which has room for a whole block. Throws DAMAGED_FILE.
  void decode(const Encoding& encoding, Bytes stored, Index rows, Bytes samples);

 private:
  void decompress(Compression compression, Bytes input, Index needed, Bytes output);
  void undoPredictor(const Encoding& encoding, Index rows, Byte* samples);

  Decompressor decompressor_;
  Scratch between_;
  Scratch spare_;
};

}  // namespace hyperunmix::codec
