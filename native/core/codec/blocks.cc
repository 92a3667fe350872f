#include "codec/blocks.h"

#include <algorithm>

#include "codec/decoder.h"
#include "codec/filters.h"
#include "simd/target.h"

namespace hyperunmix::codec {
namespace {

// Reading through a gap of this size costs about as much as one more system call.
constexpr Index kWidestGap = 16 << 10;
// Small blocks that lie together are fetched at once, up to this size.
constexpr Index kBytesAFetch = 256 << 10;
// A thread's work between two chances for other jobs to pass.
constexpr Index kBytesARound = 16 << 20;
constexpr Index kBytesACopy = 4 << 20;

void copyPart(const Region& part, const Patch& from, const Patch& to, int width) {
  const Index bytes = runLength(part, from.region, to.region) * width;
  forEachRun(part, from.region, to.region, [&](Index inFrom, Index inTo) {
    std::memcpy(to.samples + inTo * width, from.samples + inFrom * width, bytes);
  });
}

// Blocks that follow each other in the file, and make one task.
struct Fetch {
  const StoredBlock* first;
  const StoredBlock* last;

  Index length() const { return last->offset + last->length - first->offset; }
};

std::vector<Fetch> fetchesOf(const std::vector<StoredBlock>& blocks, Index blockBytes) {
  std::vector<Fetch> fetches;
  for (const StoredBlock& block : blocks) {
    if (!fetches.empty() && block.length > 0) {
      Fetch& fetch = fetches.back();
      const Index gap = block.offset - fetch.first->offset - fetch.length();
      if (gap >= 0 && gap <= kWidestGap && (&block - fetch.first + 1) * blockBytes <= kBytesAFetch) {
        fetch.last = &block;
        continue;
      }
    }
    fetches.push_back({&block, &block});
  }
  return fetches;
}

// One thread's means of reading blocks.
class BlockReader {
 public:
  BlockReader(const File* file, const BlockGrid& grid) : file_(file), grid_(grid) {}

  void read(const Fetch& fetch, const std::vector<Patch>& windows) {
    const bool isPacked = !file_ || !grid_.encoding.isPlain();
    const Bytes stored = stored_.take(file_ && isPacked ? fetch.length() : 0);
    if (file_) file_->read(fetch.first->offset, stored);
    for (const StoredBlock* block = fetch.first; block <= fetch.last; ++block) {
      if (isPacked && block->length > 0) {
        Byte* const bytes = file_ ? stored.data + block->offset - fetch.first->offset : block->loaded;
        unpack(*block, {bytes, block->length}, windows);
      } else {
        for (const Patch& window : windows) readPart(*block, window);
      }
    }
  }

 private:
  int width() const { return grid_.encoding.sampleBytes; }

  Region regionOf(Index index) const {
    Region region{grid_.block, grid_.block};
    for (std::size_t axis = grid_.block.size(); axis-- > 0;) {
      const Index cells = divideUp(grid_.shape[axis], grid_.block[axis]);
      region.start[axis] *= index % cells;
      index /= cells;
    }
    return region;
  }

  void readPart(const StoredBlock& block, const Patch& window) {
    const Region region = regionOf(block.index);
    const Region part = overlap(region, window.region);
    if (part.volume() == 0) return;
    if (block.length == 0) return fill(part, window);
    readPlain(block, region, part, window);
  }

  void fill(const Region& part, const Patch& window) const {
    const Index bytes = runLength(part, part, window.region) * width();
    forEachRun(part, part, window.region, [&](Index, Index inWindow) {
      Byte* const run = window.samples + inWindow * width();
      std::copy_n(grid_.encoding.fill.begin(), width(), run);
      for (Index done = width(); done < bytes; done *= 2)
        std::memcpy(run + done, run, std::min(done, bytes - done));
    });
  }

  // Runs that lie far apart go straight from the file into the window.
  void readPlain(const StoredBlock& block, const Region& region, const Region& part, const Patch& window) {
    const Span span = spanOf(part, region);
    const Index length = runLength(part, region, window.region);
    const Index runs = part.volume() / length;
    const bool direct = runs == 1 || (span.end - span.begin) / runs * width() > kWidestGap;
    const Bytes all = stored_.take(direct ? 0 : (span.end - span.begin) * width());
    file_->read(block.offset + span.begin * width(), all);
    const auto filters = kernels<FilterKernels>();
    forEachRun(part, region, window.region, [&](Index inBlock, Index inWindow) {
      const Bytes run{window.samples + inWindow * width(), length * width()};
      if (direct) {
        file_->read(block.offset + inBlock * width(), run);
      } else {
        std::memcpy(run.data, all.data + (inBlock - span.begin) * width(), run.size);
      }
      if (grid_.encoding.bigEndian) filters.swapBytes(run.data, length, width());
    });
  }

  void unpack(const StoredBlock& block, Bytes stored, const std::vector<Patch>& windows) {
    const Region region = regionOf(block.index);
    Encoding encoding = grid_.encoding;
    if (block.uncompressed) encoding.compression = Compression::kNone;
    // The rows that overhang the array need not be there.
    const Region inside = overlap(region, {Shape(grid_.shape.size()), grid_.shape});
    const Index rows = divideUp(spanOf(inside, region).end, encoding.rowSamples);
    const Patch decoded{region, roomFor(region, block.keeps, windows[0])};
    decoder_.decode(encoding, stored, rows, {decoded.samples, region.volume() * width()});
    for (const auto* targets : {&windows, &block.keeps}) {
      for (const Patch& target : *targets) {
        const Region part = overlap(inside, target.region);
        if (part.volume() > 0 && placeIn(target, region) != decoded.samples)
          copyPart(part, decoded, target, width());
      }
    }
  }

  // Null unless the whole block lies in the target unbroken.
  Byte* placeIn(const Patch& target, const Region& region) const {
    if (!(overlap(region, target.region) == region)) return nullptr;
    const Span span = spanOf(region, target.region);
    return span.end - span.begin == region.volume() ? target.samples + span.begin * width() : nullptr;
  }

  // Decoding a block where it is wanted saves a copy, and memory.
  Byte* roomFor(const Region& region, const std::vector<Patch>& keeps, const Patch& window) {
    Byte* place = placeIn(window, region);
    if (!place && !keeps.empty()) place = placeIn(keeps[0], region);
    return place ? place : samples_.take(region.volume() * width()).data;
  }

  const File* file_;
  const BlockGrid& grid_;
  Decoder decoder_;
  Scratch stored_;
  Scratch samples_;
};

}  // namespace

void readBlocks(Context& context, const File* file, const BlockGrid& grid,
                const std::vector<StoredBlock>& blocks, const std::vector<Patch>& windows) {
  std::vector<BlockReader> readers;
  for (int slot = 0; slot < context.slots(); ++slot) readers.emplace_back(file, grid);
  const Index blockBytes = Region{grid.block, grid.block}.volume() * grid.encoding.sampleBytes;
  const Index round = context.slots() * std::max<Index>(4, kBytesARound / std::max(blockBytes, kBytesAFetch));
  const std::vector<Fetch> fetches = fetchesOf(blocks, blockBytes);
  const auto count = static_cast<Index>(fetches.size());
  for (Index first = 0; first < count; first += round) {
    context.forEach(std::min(round, count - first),
                    [&](Index i, int slot) { readers[slot].read(fetches[first + i], windows); });
  }
}

void copyPatches(Context& context, const std::vector<PatchCopy>& copies, int sampleBytes) {
  std::vector<std::pair<const PatchCopy*, Region>> tasks;
  for (const PatchCopy& copy : copies) {
    const Region part = overlap(copy.from.region, copy.to.region);
    const Index pieces = std::min(part.size[0], divideUp(part.volume() * sampleBytes, kBytesACopy));
    for (Index i = 0; i < pieces; ++i) {
      Region& piece = tasks.emplace_back(&copy, part).second;
      piece.start[0] += part.size[0] * i / pieces;
      piece.size[0] = part.start[0] + part.size[0] * (i + 1) / pieces - piece.start[0];
    }
  }
  context.forEach(static_cast<Index>(tasks.size()), [&](Index i, int) {
    copyPart(tasks[i].second, tasks[i].first->from, tasks[i].first->to, sampleBytes);
  });
}

}  // namespace hyperunmix::codec
