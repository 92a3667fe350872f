#include "codec/lerc/blobs.h"

#include <algorithm>
#include <limits>

#include "codec/checksum.h"
#include "codec/lerc/image.h"

namespace hyperunmix::codec::lerc {
namespace {

constexpr int kVersion = 4;
constexpr char kSignature[] = "Lerc2 ";
constexpr Index kSignatureBytes = sizeof kSignature - 1;
// The checksum covers all that follows it.
constexpr Index kUncheckedBytes = kSignatureBytes + 8;

bool holds(int type, const Encoding& encoding) {
  return withType(type, [&](auto zero) {
    using Limits = std::numeric_limits<decltype(zero)>;
    const SampleKind integer = Limits::is_signed ? SampleKind::kSigned : SampleKind::kUnsigned;
    return sizeof zero == encoding.sampleBytes &&
           encoding.kind == (Limits::is_integer ? integer : SampleKind::kFloat);
  });
}

// Takes the next blob from `blobs`, and returns what follows its header.
Cursor openBlob(Cursor& blobs, Header& header) {
  Cursor cursor = blobs;
  require(std::memcmp(cursor.take(kSignatureBytes).data, kSignature, kSignatureBytes) == 0);
  const auto integer = [&] { return cursor.read<std::int32_t>(); };
  const int version = integer();
  if (version != kVersion)
    throw Error("UNSUPPORTED_FORMAT", "is compressed with version ", version, " of LERC, not ", kVersion);
  const auto checksum = cursor.read<std::uint32_t>();
  for (Index* field : {&header.height, &header.width, &header.depth, &header.validPixels, &header.tileSide})
    *field = integer();
  Cursor blob(blobs.take(integer()));
  header.type = integer();
  for (double* field : {&header.maxError, &header.least, &header.greatest}) *field = cursor.read<double>();
  blob.take(kUncheckedBytes);
  verifyFletcher32(blob.rest(), checksum);
  blob.take(cursor.rest().data - blob.rest().data);
  return blob;
}

// A blob that has invalid pixels and no mask shares that of the blob before it.
void readMask(const Header& header, Cursor& cursor, std::vector<Byte>& valid) {
  const Index size = cursor.read<std::int32_t>();
  if (size > 0) {
    valid.resize(header.pixels());
    cursor.readMask(size, valid);
  } else if (header.validPixels == 0 || header.validPixels == header.pixels()) {
    valid.assign(header.pixels(), header.validPixels > 0);
  }
  require(static_cast<Index>(valid.size()) == header.pixels());
}

void fillInvalid(const Header& header, const std::vector<Byte>& valid, const Encoding& encoding,
                 Byte* samples) {
  withType(header.type, [&](auto zero) {
    using T = decltype(zero);
    const T missing =
        std::is_integral_v<T> ? loadAs<T>(encoding.fill.data()) : std::numeric_limits<T>::quiet_NaN();
    for (Index pixel = 0; pixel < header.pixels(); ++pixel) {
      if (!valid[pixel])
        std::fill_n(reinterpret_cast<T*>(samples) + pixel * encoding.pixelSamples, header.depth, missing);
    }
  });
}

}  // namespace

void decodeBlobs(const Encoding& encoding, Bytes bytes, Index rows, Bytes samples) {
  const Index bands = encoding.pixelSamples;
  Cursor blobs(bytes);
  Header header;
  std::vector<Byte> valid;
  for (Index band = 0; band < bands; band += header.depth) {
    // libtiff stores an alpha band of bytes as the mask of the others.
    if (band > 0 && band == bands - 1 && blobs.rest().size == 0 && header.type == kUint8) {
      for (Index pixel = 0; pixel < header.pixels(); ++pixel)
        samples.data[pixel * bands + band] = valid[pixel] ? 255 : 0;
      return;
    }
    Cursor blob = openBlob(blobs, header);
    require(holds(header.type, encoding) && header.width == encoding.rowSamples / bands);
    require(header.height >= rows && header.height <= samples.size / encoding.rowBytes());
    require(header.depth > 0 && band + header.depth <= bands);
    readMask(header, blob, valid);
    Byte* const first = samples.data + band * encoding.sampleBytes;
    if (header.validPixels == 0) valid.assign(valid.size(), false);
    fillInvalid(header, valid, encoding, first);
    if (header.validPixels != 0) readImage(header, valid, blob, first, bands);
  }
}

}  // namespace hyperunmix::codec::lerc
