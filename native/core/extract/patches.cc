#include "extract/patches.h"

#include <algorithm>

namespace hyperunmix {
namespace {

constexpr Index kCell = 3;  // a patch is 2 × 2 cells of this side

}  // namespace

std::vector<std::vector<Index>> highestPatches(Context& context, Index width, Index height,
                                               FunctionRef<float(Index)> excess, Index count) {
  const Index columns = divideUp(width, kCell) + 1, rows = divideUp(height, kCell) + 1;
  std::vector<float> cells(columns * rows);
  context.forEach(rows - 1, [&](Index row, int) {
    for (Index y = row * kCell; y < std::min((row + 1) * kCell, height); ++y) {
      for (Index x = 0; x < width; ++x) cells[row * columns + x / kCell] += excess(y * width + x);
    }
  });

  std::vector<std::pair<float, Index>> best;
  for (Index cell = 0; cell < columns * (rows - 1); ++cell) {
    if (cell % columns == columns - 1) continue;
    const std::pair entry(
        -(cells[cell] + cells[cell + 1] + cells[cell + columns] + cells[cell + columns + 1]), cell);
    if (static_cast<Index>(best.size()) == count && !(entry < best.back())) continue;
    best.insert(std::upper_bound(best.begin(), best.end(), entry), entry);
    if (static_cast<Index>(best.size()) > count) best.pop_back();
  }

  std::vector<std::vector<Index>> patches;
  for (const auto& entry : best) {
    const Index left = entry.second % columns * kCell, top = entry.second / columns * kCell;
    std::vector<Index>& pixels = patches.emplace_back();
    for (Index y = top; y < std::min(top + 2 * kCell, height); ++y) {
      for (Index x = left; x < std::min(left + 2 * kCell, width); ++x) pixels.push_back(y * width + x);
    }
  }
  return patches;
}

}  // namespace hyperunmix
