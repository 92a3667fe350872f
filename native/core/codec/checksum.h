#pragma once

#include "codec/bytes.h"

namespace hyperunmix::codec {

// Throws unless `expected` is the Fletcher-32 sum of the bytes as big-endian words, as in HDF5 and LERC.
void verifyFletcher32(Bytes bytes, std::uint32_t expected);

}  // namespace hyperunmix::codec
