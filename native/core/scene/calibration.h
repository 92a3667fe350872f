#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "linalg/matrix.h"
#include "scene/hapke.h"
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
  // One for each band of the cube, or empty. Only their ratios matter; a band of weight zero is left out.
  std::vector<double> bandWeights;
  // If set, the solvers see albedo in place of reflectance.
  std::optional<Hapke> hapke;
};

// What must be known before the first pass over a cube.
struct Calibration {
  std::vector<int> bands;  // those in use
  Vector weights;          // for those bands, the median being 1
  double scale = 1;        // weighted values are divided by it, which brings a bright pixel near 1
  Vector typical;          // a rescaled spectrum near the mean
};

// Looks at a spread of pixels, and at the whole cube only where they leave doubt. Throws NO_VALID_DATA.
// `options` has a state for every pixel and its no-data rounded to the sample type.
Calibration calibrate(Context& context, PixelSource& source, const SceneOptions& options);

// Up to `count` usable pixels, spread evenly in pairs of neighbours: as stored, in the given bands.
Matrix probePixels(Context& context, PixelSource& source, const SceneOptions& options,
                   const std::vector<int>& bands, Index count);

// Stored spectra in the bands in use as the solvers see them, but for the scale.
Matrix weighted(Matrix spectra, const Vector& weights, const std::optional<Hapke>& hapke);

}  // namespace hyperunmix
