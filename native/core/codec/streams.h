#pragma once

#include <memory>

#include "codec/bytes.h"

struct libdeflate_decompressor;
struct ZSTD_DCtx_s;

namespace hyperunmix::codec {

enum class Compression { kNone, kDeflate, kZstd, kLzw, kPackBits, kLzf };

// Unpacks streams of bytes, on one thread.
class Decompressor {
 public:
  // Returns the number of bytes written. A stream that is too long for the output is cut there if its format
  // has no checksum to wait for, and otherwise gives kOverflow. Throws DAMAGED_FILE.
  Index decompress(Compression compression, Bytes input, Bytes output);

  static constexpr Index kOverflow = -1;

 private:
  Index inflate(Bytes input, Bytes output);
  Index unzstd(Bytes input, Bytes output);

  struct Free {
    void operator()(libdeflate_decompressor* state) const;
    void operator()(ZSTD_DCtx_s* state) const;
  };
  std::unique_ptr<libdeflate_decompressor, Free> deflate_;
  std::unique_ptr<ZSTD_DCtx_s, Free> zstd_;
};

}  // namespace hyperunmix::codec
