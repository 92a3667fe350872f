#pragma once

#include "scene/calibration.h"

namespace hyperunmix {

// A row of places for patches of a scene, with masked columns between them so that nothing spatial takes two
// patches for neighbours. Whatever no patch covers is masked.
class Mosaic {
 public:
  struct Placement {
    Index place;
    Window patch;  // of the scene; it may be smaller than a place
  };

  Mosaic(Index patchWidth, Index patchHeight, int bands, Index places);

  static Index placesIn(Index pixels, Index patchWidth, Index patchHeight) {
    return pixels / ((patchWidth + kGap) * patchHeight);
  }
  Index columnOf(Index place) const { return place * (patchWidth_ + kGap); }

  // Replaces what the places held. `source` is the part of the scene that starts at `origin`, and every such
  // part must have one sample type.
  void put(Context& context, PixelSource& source, const SceneOptions& options, const Window& origin,
           const std::vector<Placement>& placements);

  PixelSource& source();
  // The mask, with the no-data and bad bands of the scene.
  const SceneOptions& options() const { return options_; }
  // The column and row in the scene of a pixel that is not masked.
  std::pair<Index, Index> positionOf(Index pixel) const;

 private:
  static constexpr Index kGap = 1;

  void allocate(SampleType type);

  Index patchWidth_;
  CubeShape shape_;
  Buffer<char> samples_;
  std::optional<MemorySource> source_;
  SceneOptions options_;
  std::vector<Window> patches_;  // by place
};

}  // namespace hyperunmix
