#pragma once

#include "library/selection.h"

namespace hyperunmix {

// Adds the spectra that a few pixels clearly need: such a material leaves no trace in the signal's axes. One
// pass over the cube.
void addRareSpectra(Context& context, Scene& scene, const Matrix& spectra, const Signal& signal,
                    Selection& selection);

}  // namespace hyperunmix
