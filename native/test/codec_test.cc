#include <libdeflate.h>
#include <zstd.h>

#include <map>
#include <random>

#include <doctest/doctest.h>

#include "codec/decoder.h"

namespace hyperunmix::codec {
namespace {

using Stream = std::vector<Byte>;

constexpr Index kRows = 16;
constexpr Index kRowBytes = 1024;

// Noise, which fills LZW's table, and then runs, which make long strings.
Stream content() {
  std::mt19937 random(1);
  Stream bytes(kRows * kRowBytes);
  for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = i < 12'000 ? random() % 40 : i / 700 + i % 2;
  return bytes;
}

Stream lzwOf(const Stream& bytes) {
  Stream stream;
  std::map<Stream, int> table;
  int bits = 0;
  const auto nextCode = [&] { return 258 + static_cast<int>(table.size()); };
  const auto write = [&](int code) {
    for (int bit = 31 - __builtin_clz(nextCode()); bit >= 0; --bit, ++bits) {
      stream.resize(bits / 8 + 1);
      stream.back() |= (code >> bit & 1) << (7 - bits % 8);
    }
  };
  const auto codeOf = [&](const Stream& string) { return string.size() == 1 ? string[0] : table.at(string); };
  write(256);
  Stream string;
  for (const Byte byte : bytes) {
    Stream longer = string;
    longer.push_back(byte);
    if (!string.empty() && !table.count(longer)) {
      write(codeOf(string));
      table.emplace(longer, nextCode());
      longer = {byte};
      if (nextCode() == 4094) {
        write(256);
        table.clear();
      }
    }
    string = longer;
  }
  write(codeOf(string));
  return stream;
}

Stream compress(Compression compression, const Stream& bytes) {
  if (compression == Compression::kLzw) return lzwOf(bytes);
  Stream stream(2 * bytes.size());
  if (compression == Compression::kZstd) {
    stream.resize(ZSTD_compress(stream.data(), stream.size(), bytes.data(), bytes.size(), 1));
  } else if (compression == Compression::kDeflate) {
    libdeflate_compressor* const state = libdeflate_alloc_compressor(1);
    stream.resize(libdeflate_zlib_compress(state, bytes.data(), bytes.size(), stream.data(), stream.size()));
    libdeflate_free_compressor(state);
  } else {
    // PackBits and LZF agree on how a single literal is written.
    for (std::size_t i = 0; i < bytes.size(); ++i) stream[2 * i + 1] = bytes[i];
  }
  return stream;
}

// Empty if the stream is refused. Both buffers have their exact size, so that the sanitizers see any overrun.
Stream decode(const Encoding& encoding, Stream stored, Index rows) {
  Stream samples(rows * encoding.rowBytes());
  stored.shrink_to_fit();
  try {
    Decoder().decode(encoding, {stored.data(), Index(stored.size())}, rows,
                     {samples.data(), Index(samples.size())});
  } catch (const Error& error) {
    CHECK(std::string(error.code()) == "DAMAGED_FILE");
    return {};
  }
  return samples;
}

Stream damage(Stream stream, std::mt19937& random, std::size_t from = 0) {
  for (int edits = 1 + random() % 3; edits > 0; --edits)
    stream[from + random() % (stream.size() - from)] = static_cast<Byte>(random());
  return stream;
}

TEST_CASE("a stream is unpacked; cut short it is refused, and damaged it stays within its buffers") {
  const Stream bytes = content();
  std::mt19937 random(2);
  for (const Compression compression : {Compression::kDeflate, Compression::kZstd, Compression::kLzw,
                                        Compression::kPackBits, Compression::kLzf}) {
    Encoding encoding;
    encoding.rowSamples = kRowBytes;
    encoding.compression = compression;
    const Stream sound = compress(compression, bytes);
    CHECK(decode(encoding, sound, kRows) == bytes);
    for (int trial = 0; trial < 150; ++trial) {
      CHECK(decode(encoding, {sound.begin(), sound.begin() + random() % sound.size()}, kRows).empty());
      const Stream outcome = decode(encoding, damage(sound, random), kRows);
      if (compression == Compression::kDeflate) CHECK((outcome.empty() || outcome == bytes));
    }
  }
}

Stream fromHex(const std::string& hex) {
  Stream bytes;
  for (std::size_t i = 0; i < hex.size(); i += 2) bytes.push_back(std::stoi(hex.substr(i, 2), nullptr, 16));
  return bytes;
}

// Without this, the checksum would refuse every damaged blob before the decoder saw it.
Stream withRightChecksum(Stream blob) {
  std::uint32_t sum = 0;
  std::uint32_t sumOfSums = 0;
  for (std::size_t i = 14; i < blob.size(); ++i) {
    sum = (sum + (blob[i] << (i % 2 ? 0 : 8))) % 65535;
    if (i % 2 || i + 1 == blob.size()) sumOfSums = (sumOfSums + sum) % 65535;
  }
  sum |= sumOfSums << 16;
  std::memcpy(&blob[10], &sum, sizeof sum);
  return blob;
}

TEST_CASE("a damaged LERC blob is refused, and with its checksum mended stays within its buffers") {
  // Images of 16 × 16 pixels from GDAL: floats with a mask, and bytes in a Huffman code.
  const std::pair<int, const char*> blobs[] = {
      {4,
       "4c657263322004000000b12a6574100000001000000001000000ee000000080000000701000006000000000000000000"
       "e03f00000000000000000000000000408f40100000000900ffffffff81ff81ff81e9ffff00800000000000007a440081"
       "008a2ee80f3000000000000000030c3000fa00a08f3e00000c0000fae80380fe00000080fe00030c00000003a03f00fa"
       "000080fe00e8a38f3e00e80300870781008a40e803803efae803803efa030c3000fa000c00c000e8a33fc000030c0000"
       "fa00000000fae8a38f3efa03003000fa03a03f00fae80330c000030c0000fae8a30f000000a00fc000030c00c000e8a3"
       "0fc0008500824070bb8f55bd6e883cc7e3f74090b63e1c"},
      {1,
       "4c6572633220040000002be2c45710000000100000000100000000010000080000009a00000001000000000000000000"
       "e03f00000000000000000000000000c06f400000000000fe00010400000000010000000000000f000000830f04008000"
       "b00800003401ffe3ff0ffd4f53fcc7fe941ee91f9ffea6ff53fc29c5ff3fff7fa4ffc7f49f8effe3a7a7e9f48fd91bd3"
       "ffc70000fc3f0000301a"}};
  std::mt19937 random(3);
  for (const auto& [sampleBytes, hex] : blobs) {
    Encoding encoding;
    encoding.lerc = true;
    encoding.kind = sampleBytes == 1 ? SampleKind::kUnsigned : SampleKind::kFloat;
    encoding.sampleBytes = sampleBytes;
    encoding.rowSamples = 16;
    const Stream sound = fromHex(hex);
    const Stream samples = decode(encoding, withRightChecksum(sound), 16);
    REQUIRE(!samples.empty());
    int decoded = 0;
    for (int trial = 0; trial < 3000; ++trial) {
      const Stream blob = damage(sound, random, 14);
      const Stream outcome = decode(encoding, blob, 16);
      CHECK((outcome.empty() || outcome == samples));
      decoded += !decode(encoding, withRightChecksum(blob), 16).empty();
    }
    CHECK(decoded > 100);
  }
}

}  // namespace
}  // namespace hyperunmix::codec
