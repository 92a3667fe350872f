#pragma once

#include "linalg/matrix.h"
#include "synth/layout.h"

namespace hyperunmix {

struct SynthesisOptions {
  LayoutOptions layout;
  double snr = HUGE_VAL;  // in dB, over the whole cube
  double outliers = 0;    // the chance that a pixel is replaced by random values
};

// The caller's arrays.
template <class T>
struct SyntheticArrays {
  T* cube;        // a spectrum after another
  T* abundances;  // a map after another
  T* brightness;
};

struct Synthesis {
  double noise = 0;  // standard deviation
  std::vector<Index> outliers;
};

// A band in which some endmember is not finite comes out as NaN.
template <class T>
Synthesis synthesize(Context& context, const Matrix& endmembers, const SynthesisOptions& options,
                     const SyntheticArrays<T>& arrays);

}  // namespace hyperunmix
