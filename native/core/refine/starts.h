#pragma once

#include "refine/sparse_fit.h"

namespace hyperunmix {

// A start that has missed a material never finds it by small steps. This tries up to `restarts` others, each
// derived from `start`, and returns the unit endmembers that fit best after a few iterations of `fit`.
// The pixels' leading coordinates must be their principal components.
template <class T>
Matrix bestStart(Context& context, const Directions<T>& pixels, SparseFit<T>& fit, const Matrix& start,
                 int restarts);

}  // namespace hyperunmix
