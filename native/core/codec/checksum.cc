#include "codec/checksum.h"

#include <algorithm>

namespace hyperunmix::codec {

void verifyFletcher32(Bytes bytes, std::uint32_t expected) {
  constexpr std::uint64_t kModulus = 65535;
  constexpr Index kBytesWithoutOverflow = 1 << 20;
  std::uint64_t sum = 0;
  std::uint64_t sumOfSums = 0;
  for (Index at = 0; at < bytes.size;) {
    const Index end = std::min(bytes.size, at + kBytesWithoutOverflow);
    for (; at + 1 < end; at += 2) sumOfSums += sum += bytes.data[at] << 8 | bytes.data[at + 1];
    if (at < end) sumOfSums += sum += bytes.data[at++] << 8;
    sum %= kModulus;
    sumOfSums %= kModulus;
  }
  if (sum != (expected & 0xffff) % kModulus || sumOfSums != (expected >> 16) % kModulus)
    throwDamaged("a block does not match its checksum");
}

}  // namespace hyperunmix::codec
