#include "codec/streams.h"

#include <libdeflate.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>

#include "codec/lzw.h"

namespace hyperunmix::codec {
namespace {

Index copyAsMuchAsFits(Bytes input, Bytes output) {
  const Index size = std::min(input.size, output.size);
  std::copy_n(input.data, size, output.data);
  return size;
}

Index decodePackBits(Bytes input, Bytes output) {
  Index written = 0;
  for (Index at = 0; at + 1 < input.size && written < output.size;) {
    const int header = static_cast<std::int8_t>(input.data[at++]);
    const Bytes room{output.data + written, output.size - written};
    if (header >= 0) {
      written += copyAsMuchAsFits({input.data + at, std::min<Index>(header + 1, input.size - at)}, room);
      at += header + 1;
    } else if (header != -128) {
      const Index repeats = std::min<Index>(1 - header, room.size);
      std::fill_n(room.data, repeats, input.data[at++]);
      written += repeats;
    }
  }
  return written;
}

// h5py's own compression: runs of literals, and copies from up to 8 KiB back.
Index decodeLzf(Bytes input, Bytes output) {
  Index at = 0;
  Index written = 0;
  const auto next = [&] {
    if (at == input.size) throwDamaged("an LZF stream is cut short");
    return input.data[at++];
  };
  while (at < input.size && written < output.size) {
    const int control = next();
    if (control < 32) {
      for (int i = 0; i <= control && written < output.size; ++i) output.data[written++] = next();
      continue;
    }
    const int length = 2 + (control >> 5 == 7 ? 7 + next() : control >> 5);
    const Index distance = 1 + ((control & 31) << 8 | next());
    if (distance > written) throwDamaged("an LZF stream refers to bytes before its start");
    for (int i = 0; i < length && written < output.size; ++i, ++written)
      output.data[written] = output.data[written - distance];
  }
  return written;
}

}  // namespace

Index Decompressor::decompress(Compression compression, Bytes input, Bytes output) {
  switch (compression) {
    case Compression::kDeflate:
      return inflate(input, output);
    case Compression::kZstd:
      return unzstd(input, output);
    case Compression::kLzw:
      return decodeLzw(input, output);
    case Compression::kPackBits:
      return decodePackBits(input, output);
    case Compression::kLzf:
      return decodeLzf(input, output);
    default:
      return copyAsMuchAsFits(input, output);
  }
}

Index Decompressor::inflate(Bytes input, Bytes output) {
  if (!deflate_) deflate_.reset(libdeflate_alloc_decompressor());
  if (!deflate_) throw std::bad_alloc();
  std::size_t written = 0;
  const libdeflate_result result =
      libdeflate_zlib_decompress(deflate_.get(), input.data, input.size, output.data, output.size, &written);
  if (result == LIBDEFLATE_INSUFFICIENT_SPACE) return kOverflow;
  if (result != LIBDEFLATE_SUCCESS) throwDamaged("a block's deflate stream is invalid");
  return static_cast<Index>(written);
}

Index Decompressor::unzstd(Bytes input, Bytes output) {
  if (!zstd_) zstd_.reset(ZSTD_createDCtx());
  if (!zstd_) throw std::bad_alloc();
  Index written = 0;
  // Frame by frame, since a writer may leave padding after the last.
  for (Index at = 0; at < input.size && written < output.size;) {
    const std::size_t frame = ZSTD_findFrameCompressedSize(input.data + at, input.size - at);
    if (ZSTD_isError(frame) && at > 0) break;
    const std::size_t result = ZSTD_isError(frame)
                                   ? frame
                                   : ZSTD_decompressDCtx(zstd_.get(), output.data + written,
                                                         output.size - written, input.data + at, frame);
    if (ZSTD_getErrorCode(result) == ZSTD_error_dstSize_tooSmall) return kOverflow;
    if (ZSTD_isError(result))
      throwDamaged("a block's Zstandard stream is invalid (", ZSTD_getErrorName(result), ")");
    at += static_cast<Index>(frame);
    written += static_cast<Index>(result);
  }
  return written;
}

void Decompressor::Free::operator()(libdeflate_decompressor* state) const {
  libdeflate_free_decompressor(state);
}

void Decompressor::Free::operator()(ZSTD_DCtx_s* state) const { ZSTD_freeDCtx(state); }

}  // namespace hyperunmix::codec
