#pragma once

#include <array>

#include "codec/streams.h"

namespace hyperunmix::codec {

enum class SampleKind { kSigned, kUnsigned, kFloat };

// TIFF's numbers for them.
enum class Predictor { kNone = 1, kDifferences = 2, kFloats = 3 };

// How the samples of a block became its bytes in the file. The steps are listed as a reader undoes them.
struct Encoding {
  SampleKind kind = SampleKind::kUnsigned;
  int sampleBytes = 1;
  Index rowSamples = 1;
  Index pixelSamples = 1;
  std::array<Byte, 8> fill{};  // the sample that stands for one that the file leaves out

  bool checksummed = false;  // by a Fletcher-32 sum after the block
  Compression compression = Compression::kNone;
  bool lerc = false;
  int packedBits = 0;  // the width of samples that lie end to end without filling their bytes
  bool shuffled = false;
  bool bigEndian = false;
  Predictor predictor = Predictor::kNone;

  Index rowBytes() const { return rowSamples * sampleBytes; }

  // Whether any sample can be read without the others.
  bool isPlain() const {
    return !checksummed && compression == Compression::kNone && !lerc && !packedBits && !shuffled &&
           predictor == Predictor::kNone;
  }
};

}  // namespace hyperunmix::codec
