#pragma once

#include "codec/lerc/cursor.h"

namespace hyperunmix::codec::lerc {

// In the order of LERC's numbers for them.
enum Type { kInt8, kUint8, kInt16, kUint16, kInt32, kUint32, kFloat32, kFloat64 };

// Calls visit with a zero of that type.
template <class Visit>
auto withType(int type, const Visit& visit) {
  if (type == kInt8) return visit(std::int8_t{});
  if (type == kUint8) return visit(std::uint8_t{});
  if (type == kInt16) return visit(std::int16_t{});
  if (type == kUint16) return visit(std::uint16_t{});
  if (type == kInt32) return visit(std::int32_t{});
  if (type == kUint32) return visit(std::uint32_t{});
  if (type == kFloat32) return visit(float{});
  require(type == kFloat64);
  return visit(double{});
}

struct Header {
  Index height;
  Index width;
  Index depth;  // samples a pixel
  Index validPixels;
  Index tileSide;
  int type;
  double maxError;
  double least;
  double greatest;

  Index pixels() const { return height * width; }
};

// Reads the samples of the valid pixels, from after a blob's mask. A pixel's go `stride` after the last
// one's.
void readImage(const Header& header, const std::vector<Byte>& valid, Cursor cursor, Byte* samples,
               Index stride);

}  // namespace hyperunmix::codec::lerc
