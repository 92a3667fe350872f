#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "linalg/matrix.h"
#include "scene/hapke.h"
#include "scene/source.h"

namespace hyperunmix {

// A pixel is holed if it is invalid in only a few bands.
enum class PixelState : std::uint8_t { kUsed, kMasked, kInvalid, kEmpty, kSaturated, kFill, kHoled };

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// Software marks missing samples with the extremes of float32, often without saying so.
constexpr double kFillMagnitude = 3e38;

// The stored values that an inspection found to be no measurements. Only the exact equals of a ceiling or a
// fill are left out, so they do no harm in another scene.
struct Screen {
  std::vector<std::pair<int, double>> ceilings;  // a band, and the value at which it is clipped
  std::vector<Vector> fills;                     // in the cube's bands
  double floor = 0;  // above zero, a pixel that exceeds it in no band is black background

  bool isEmpty() const { return ceilings.empty() && fills.empty() && floor == 0; }
  // By the given bands, which are in ascending order, of a spectrum in all of the cube's.
  PixelState judge(const double* spectrum, const std::vector<int>& bands) const;
};

struct SceneOptions {
  std::vector<PixelState> pixels;  // kUsed or kMasked; empty without a mask
  std::vector<int> badBands;
  double noData = kNaN;
  // Above zero, it is taken as given and no further band is left out: parts of a scene then agree.
  double scale = 0;
  // Whether a pixel that is one value, zero or less, in every band is data rather than fill.
  bool keepEmptyPixels = false;
  // One for each band of the cube, or empty. Only their ratios matter; a band of weight zero is left out.
  std::vector<double> bandWeights;
  // If set, the solvers see albedo in place of reflectance.
  std::optional<Hapke> hapke;
  Screen screen;
  // If set, the degree of a polynomial over the bands that is added to each pixel, and that the solvers do
  // not see.
  std::optional<int> baseline;
};

// How stored values become those that the solvers see. It is settled before the first pass over a cube, and a
// model keeps it for every other cube.
struct Calibration {
  std::vector<int> bands;      // those in use
  std::vector<int> rowOfBand;  // for each band of the cube, its place among those, or −1
  Vector weights;              // for the bands in use, the median being 1
  std::optional<Hapke> hapke;
  double scale = 1;  // weighted values are divided by it, which brings a bright pixel near 1
  Vector typical;    // a rescaled spectrum near the mean, or zero if the scale was given
  Screen screen;
  // Orthonormal: the weighted polynomials, which are projected out. That is the same as fitting them freely.
  Matrix baseline = {};

  std::vector<int> bandsLeftOut() const;

  // Between columns in the cube's own bands and units (NaN in bands left out) and the solvers' form.
  // Under Hapke's model, spectra that are not reflectance throw INVALID_SPECTRA.
  Matrix toInternal(const Matrix& spectra, double noData = kNaN) const;
  Matrix toExternal(const Matrix& spectra) const;
  // As toInternal, from the bands in use alone and without a check.
  Matrix rescaled(Matrix spectra) const;
};

// NaN, which equals no sample, if the type cannot hold the value.
double roundedTo(SampleType type, double noData);

// For options that have a scale, and so need no pixel.
Calibration givenCalibration(int bands, const SceneOptions& options);

// Looks at a spread of pixels, and at the whole cube only where they leave doubt. Throws NO_VALID_DATA.
// `options` has a state for every pixel and its no-data rounded to the sample type.
Calibration calibrate(Context& context, PixelSource& source, const SceneOptions& options);

// Up to `count` usable pixels, spread evenly in pairs of neighbours: as stored, in the given bands.
Matrix probePixels(Context& context, PixelSource& source, const SceneOptions& options,
                   const std::vector<int>& bands, Index count);

}  // namespace hyperunmix
