#include "codec/decoder.h"

#include <algorithm>

#include "codec/bits.h"
#include "codec/checksum.h"
#include "codec/filters.h"
#include "codec/lerc/blobs.h"
#include "simd/target.h"

namespace hyperunmix::codec {
namespace {

// Some writers pad a block by a few bytes.
constexpr Index kMostSurplus = 1024;

Bytes withoutChecksum(Bytes stored) {
  if (stored.size < 4) throwDamaged("a block is too short for its checksum");
  const Bytes content{stored.data, stored.size - 4};
  verifyFletcher32(content, loadAs<std::uint32_t>(content.data + content.size));
  return content;
}

Index unlessOverflowed(Index written) {
  if (written == Decompressor::kOverflow) throwDamaged("a block unpacks to more bytes than it can hold");
  return written;
}

// Each row starts on a new byte.
Index packedRowBytes(const Encoding& encoding) {
  return divideUp(encoding.rowSamples * encoding.packedBits, 8);
}

void spreadBits(const Encoding& encoding, Bytes packed, Index rows, Byte* samples) {
  for (Index row = 0; row < rows; ++row) {
    Index bit = 8 * row * packedRowBytes(encoding);
    for (Index i = 0; i < encoding.rowSamples; ++i, bit += encoding.packedBits) {
      const std::uint32_t value = highBitsFirst(packed, bit, encoding.packedBits);
      *samples++ = static_cast<Byte>(value);
      if (encoding.sampleBytes == 2) *samples++ = static_cast<Byte>(value >> 8);
    }
  }
}

}  // namespace

void Decoder::decode(const Encoding& encoding, Bytes stored, Index rows, Bytes samples) {
  // Places are counted in bits, and in WebAssembly an Index has 32.
  if (std::max(stored.size, samples.size) > PTRDIFF_MAX / 8) throw std::bad_alloc();
  if (encoding.checksummed) stored = withoutChecksum(stored);
  if (encoding.packedBits) {
    const Bytes packed = between_.take(samples.size);
    decompress(encoding.compression, stored, rows * packedRowBytes(encoding), packed);
    return spreadBits(encoding, packed, rows, samples.data);
  }
  if (encoding.lerc) {
    if (encoding.compression != Compression::kNone) {
      // At worst each band has a header, a mask and its samples as they are.
      const Bytes blobs = between_.take(2 * samples.size + kMostSurplus * encoding.pixelSamples);
      stored = {blobs.data, unlessOverflowed(decompressor_.decompress(encoding.compression, stored, blobs))};
    }
    lerc::decodeBlobs(encoding, stored, rows, samples);
  } else if (encoding.shuffled) {
    const Bytes planes = between_.take(samples.size);
    const Index count = samples.size / encoding.sampleBytes;
    decompress(encoding.compression, stored, planes.size, planes);
    kernels<FilterKernels>().interleave(planes.data, count, samples.data, count, encoding.sampleBytes);
  } else {
    decompress(encoding.compression, stored, rows * encoding.rowBytes(), samples);
  }
  undoPredictor(encoding, rows, samples.data);
}

void Decoder::decompress(Compression compression, Bytes input, Index needed, Bytes output) {
  Index written = decompressor_.decompress(compression, input, output);
  if (written == Decompressor::kOverflow) {
    const Bytes padded = spare_.take(output.size + kMostSurplus);
    written = unlessOverflowed(decompressor_.decompress(compression, input, padded));
    std::copy_n(padded.data, std::min(written, output.size), output.data);
  }
  if (written < needed) throwDamaged("a block unpacks to ", written, " bytes where ", needed, " are needed");
}

void Decoder::undoPredictor(const Encoding& encoding, Index rows, Byte* samples) {
  const auto filters = kernels<FilterKernels>();
  const Index count = encoding.rowSamples;
  const int width = encoding.sampleBytes;
  for (Byte* row = samples; row < samples + rows * encoding.rowBytes(); row += encoding.rowBytes()) {
    if (encoding.predictor == Predictor::kFloats) {
      // The row's bytes are sorted by significance, the highest first, whatever the file's byte order.
      const Bytes planes = spare_.take(encoding.rowBytes());
      std::copy_n(row, planes.size, planes.data);
      filters.addDifferences(planes.data, planes.size, encoding.pixelSamples, 1);
      filters.interleave(planes.data + planes.size - count, -count, row, count, width);
      continue;
    }
    if (encoding.bigEndian) filters.swapBytes(row, count, width);
    if (encoding.predictor == Predictor::kDifferences)
      filters.addDifferences(row, count, encoding.pixelSamples, width);
  }
}

}  // namespace hyperunmix::codec
