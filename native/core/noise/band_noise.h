#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

// Standard deviations, one for each band.
struct BandNoise {
  Vector noise;
  Vector level;      // the magnitude of its mean
  Vector variation;  // of the band's values, noise included; exactly zero if they are all equal
  // Whether each band's variance is in proportion to its level, as when photons are counted.
  bool isShotNoise = false;
};

// Takes a band's noise to be what a regression on some others leaves. `spectra` are pairs of neighbouring
// pixels. Empty if they, or their bands, are too few to tell noise from signal.
BandNoise measureBandNoise(Context& context, const Matrix& spectra);

}  // namespace hyperunmix
