#pragma once

#include "codec/encoding.h"
#include "codec/file.h"
#include "codec/region.h"
#include "parallel/context.h"

namespace hyperunmix::codec {

// An array that a file stores as a grid of blocks: strips, tiles or chunks. Those at its ends may overhang.
struct BlockGrid {
  Shape shape;
  Shape block;
  Encoding encoding;
};

// The samples of a region, in memory.
struct Patch {
  Region region;
  Byte* samples;
};

struct StoredBlock {
  Index index;  // in the grid, the last axis varying fastest
  Index offset;
  Index length;              // 0 for a block that the file leaves out
  bool uncompressed;         // in spite of the encoding
  Byte* loaded;              // its bytes, if there is no file to read them from
  std::vector<Patch> keeps;  // parts of it to copy out for a later read
};

// Reads and decodes each block once, and copies what it has in common with each window into that window.
// Without a file, every block that is not left out must be loaded.
void readBlocks(Context& context, const File* file, const BlockGrid& grid,
                const std::vector<StoredBlock>& blocks, const std::vector<Patch>& windows);

struct PatchCopy {
  Patch from;
  Patch to;
};

// Copies what each pair has in common.
void copyPatches(Context& context, const std::vector<PatchCopy>& copies, int sampleBytes);

}  // namespace hyperunmix::codec
