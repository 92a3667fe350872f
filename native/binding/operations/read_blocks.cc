#include <map>

#include "codec/blocks.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

using namespace codec;

// The numbers for each block in the request's "blocks".
enum Column { kIndex, kOffset, kLength, kUncompressed, kColumns };

template <class Read>
auto listOf(const Request& request, const char* name, const Read& read) {
  const Request list = request.child(name);
  std::vector<decltype(read(list, name))> items;
  for (int i = 0, count = list.integer("length"); i < count; ++i)
    items.push_back(read(list, std::to_string(i).c_str()));
  return items;
}

Shape shapeOf(const Request& request, const char* name) {
  return listOf(request, name, [](const Request& list, const char* i) { return Index(list.number(i)); });
}

Byte* bytesOf(const Request& request, const char* name, Index size, Use use = Use::kRead) {
  if (static_cast<Index>(request.array(name).ByteLength()) < size)
    throw Error("INTERNAL", "'", name, "' is too short");
  return static_cast<Byte*>(request.firstOf(name, use));
}

Encoding encodingOf(const Request& request) {
  static const std::map<std::string, SampleKind> kinds{
      {"int", SampleKind::kSigned}, {"uint", SampleKind::kUnsigned}, {"float", SampleKind::kFloat}};
  static const std::map<std::string, Compression> compressions{
      {"none", Compression::kNone}, {"deflate", Compression::kDeflate},   {"zstd", Compression::kZstd},
      {"lzw", Compression::kLzw},   {"packbits", Compression::kPackBits}, {"lzf", Compression::kLzf}};
  Encoding encoding;
  encoding.kind = kinds.at(request.text("kind"));
  encoding.sampleBytes = request.integer("sampleBytes");
  encoding.rowSamples = Index(request.number("rowSamples"));
  encoding.pixelSamples = Index(request.numberOr("pixelSamples", 1));
  std::copy_n(bytesOf(request, "fill", encoding.sampleBytes), encoding.sampleBytes, encoding.fill.begin());
  encoding.checksummed = request.flag("checksummed");
  encoding.compression = compressions.at(request.text("compression"));
  encoding.lerc = request.flag("lerc");
  encoding.packedBits = int(request.numberOr("packedBits", 0));
  encoding.shuffled = request.flag("shuffled");
  encoding.bigEndian = request.flag("bigEndian");
  encoding.predictor = Predictor(int(request.numberOr("predictor", 1)));
  return encoding;
}

Patch patchOf(const Request& request, int sampleBytes) {
  const Region region{shapeOf(request, "start"), shapeOf(request, "size")};
  const Index size = region.volume() * sampleBytes;
  Byte* const samples = bytesOf(request, "bytes", size, Use::kWrite);
  preferHugePages(samples, size);
  return {region, samples};
}

std::vector<StoredBlock> blocksOf(const Request& request, int sampleBytes) {
  const auto count = static_cast<Index>(request.array("blocks").ElementLength());
  const double* const table = request.output<double>("blocks", count);
  std::vector<StoredBlock> blocks;
  for (const double* row = table; row < table + count; row += kColumns)
    blocks.push_back(
        {Index(row[kIndex]), Index(row[kOffset]), Index(row[kLength]), row[kUncompressed] != 0, nullptr, {}});
  for (Index row = 0; row < count / kColumns && !request.has("descriptor"); ++row) {
    StoredBlock& block = blocks[row];
    if (block.length > 0)
      block.loaded = bytesOf(request.child("loaded"), std::to_string(row).c_str(), block.length);
  }
  const auto keeps = listOf(request, "keeps", [&](const Request& list, const char* i) {
    return std::pair(list.child(i).integer("row"), patchOf(list.child(i).child("patch"), sampleBytes));
  });
  for (const auto& [row, patch] : keeps) blocks.at(row).keeps.push_back(patch);
  return blocks;
}

// Every array of the request is lib/'s own, so none can be taken away while the job runs.
Work prepare(const Request& request) {
  const BlockGrid grid{shapeOf(request, "shape"), shapeOf(request, "block"),
                       encodingOf(request.child("encoding"))};
  const int width = grid.encoding.sampleBytes;
  auto windows = listOf(request, "windows",
                        [&](const Request& list, const char* i) { return patchOf(list.child(i), width); });
  auto copies = listOf(request, "copies", [&](const Request& list, const char* i) {
    return PatchCopy{patchOf(list.child(i).child("from"), width), patchOf(list.child(i).child("to"), width)};
  });
  const auto file =
      request.has("descriptor") ? std::make_shared<File>(request.integer("descriptor")) : nullptr;
  return [grid, width, windows = std::move(windows), copies = std::move(copies),
          blocks = blocksOf(request, width), file](Context& context, PixelSource*) {
    copyPatches(context, copies, width);
    readBlocks(context, file.get(), grid, blocks, windows);
    return Reply();
  };
}

const Operation operation("readBlocks", prepare);

}  // namespace
}  // namespace hyperunmix::binding
