#pragma once

#include <limits>
#include <vector>

#include "linalg/matrix.h"
#include "scene/source.h"

namespace hyperunmix {

enum class PixelState : std::uint8_t { kUsed, kMasked, kInvalid, kEmpty };

struct SceneOptions {
  std::vector<PixelState> pixels;  // kUsed or kMasked; empty without a mask
  std::vector<int> badBands;
  double noData = std::numeric_limits<double>::quiet_NaN();
  // Above zero, it is taken as given and no further band is left out: parts of a scene then agree.
  double scale = 0;
  // Whether a pixel that is one value, zero or less, in every band is data rather than fill.
  bool keepEmptyPixels = false;
};

// What must be known before the first pass over a cube.
struct Calibration {
  std::vector<int> bands;  // those in use
  double scale = 1;        // stored values are divided by it, which brings a bright pixel near 1
  Vector typical;          // a rescaled spectrum near the mean
};

// Looks at a spread of pixels, and at the whole cube only where they leave doubt. Throws NO_VALID_DATA.
// `options` has a state for every pixel and its no-data rounded to the sample type.
Calibration calibrate(Context& context, PixelSource& source, const SceneOptions& options);

}  // namespace hyperunmix
