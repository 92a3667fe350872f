#pragma once

#include "codec/bytes.h"

namespace hyperunmix::codec {

// TIFF's LZW. Fills as much of the output as the input holds, and returns that size. Throws DAMAGED_FILE.
Index decodeLzw(Bytes input, Bytes output);

}  // namespace hyperunmix::codec
