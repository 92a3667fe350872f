#pragma once

#include <vector>

#include "base/random.h"
#include "parallel/context.h"

namespace hyperunmix {

struct LayoutOptions {
  Index width = 0;
  Index height = 0;
  int materials = 0;
  Index block = 8;
  Index blur = 9;
  double purity = 0.8;
  double shade = 0;
  std::uint64_t seed = 0;
};

// Where the materials lie, after Qian et al. (2011): square blocks of one material each, a box blur, and
// every pixel purer than the cap replaced by an even mixture. There must be a block for each material.
class BlockLayout {
 public:
  BlockLayout(Context& context, const LayoutOptions& options);

  // Writes one value a material.
  void abundancesAt(Index pixel, double* abundances) const;

  // Smooth hills and valleys between 1 − shade and 1.
  double brightnessAt(Index pixel) const;

 private:
  LayoutOptions options_;
  Index blockColumns_;
  std::vector<std::uint8_t> labels_;
};

}  // namespace hyperunmix
