#pragma once

#include <array>

#include "scene/calibration.h"

namespace hyperunmix {

// The first pixels along each of the four sides of a scene, where a border of fill would show.
class Edges {
 public:
  static constexpr Index kLength = 8;

  explicit Edges(const CubeShape& scene);

  const std::vector<Window>& sides() const { return sides_; }
  // `source` is the window of the scene.
  void copyFrom(Context& context, PixelSource& source, const Window& window);

  // The different spectra that fill a side's pixels, in the given bands.
  std::vector<Vector> repeatedSpectra(const std::vector<int>& bands) const;

 private:
  std::vector<Window> sides_;
  Matrix spectra_;  // NaN until they are copied
};

// What is wrong with a scene's samples, though no file says so.
struct Inspection {
  Screen screen;              // that of the options, and what was found
  std::vector<int> oddBands;  // on a scale of their own
};

// Makes one pass over `source`, which is a scene or its sample.
Inspection inspect(Context& context, PixelSource& source, SceneOptions options, const Edges& edges);

}  // namespace hyperunmix
