#pragma once

#include "noise/band_noise.h"

namespace hyperunmix {

// What to multiply each band by: exactly 1 unless its noise stands out, and 0 if it is useless.
Vector weightsFor(const BandNoise& bands);

// The weights that make shot noise equal in all bands, from the mean of the `spectra`. Their median is 1.
Vector shotNoiseWeights(const Matrix& spectra);

}  // namespace hyperunmix
