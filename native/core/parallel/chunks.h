#pragma once

#include <algorithm>

#include "base/tiles.h"
#include "parallel/context.h"

namespace hyperunmix {

// A run of tiles that one task works through.
struct Chunk {
  Index index;
  Index begin;
  Index end;
  int slot;
};

// Cuts tiles into chunks by their number alone. Sums taken a chunk at a time and then added in the chunks'
// order are therefore the same bytes on any number of threads.
class Chunks {
 public:
  explicit Chunks(Index tiles) : tiles_(tiles), length_(std::clamp<Index>(divideUp(tiles, 12), 4, 64)) {}

  Index count() const { return divideUp(tiles_, length_); }

  template <class Visit>  // void(const Chunk&)
  void forEach(Context& context, const Visit& visit) const {
    context.forEach(count(), [&](Index index, int slot) {
      visit(Chunk{index, index * length_, std::min(tiles_, (index + 1) * length_), slot});
    });
  }

 private:
  Index tiles_;
  Index length_;
};

template <class Visit>  // void(Index tile, int slot)
void forEachTile(Context& context, Index tiles, const Visit& visit) {
  Chunks(tiles).forEach(context, [&](const Chunk& chunk) {
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) visit(tile, chunk.slot);
  });
}

}  // namespace hyperunmix
