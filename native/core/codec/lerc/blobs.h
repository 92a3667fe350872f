#pragma once

#include "codec/encoding.h"

// Esri's Limited Error Raster Compression, in version 4 of its second format, which is the one in TIFF files.
// Esri's own library (4.0.0) is not used: where a tile lists fewer values than it has valid pixels, it reads
// past its buffer or crashes, and only a second decoder could tell such a blob beforehand.
namespace hyperunmix::codec::lerc {

// Decodes a block of at least `rows` rows: one blob, or one for each band. What a blob's mask leaves out
// becomes NaN, or among integers the encoding's fill. Throws DAMAGED_FILE or UNSUPPORTED_FORMAT.
void decodeBlobs(const Encoding& encoding, Bytes blobs, Index rows, Bytes samples);

}  // namespace hyperunmix::codec::lerc
