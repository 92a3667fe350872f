#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// The RMS, over pixels and bands, of the strongest spectral pattern that no mixture of the endmembers has,
// beyond what white noise of that deviation would show. A missing material is such a pattern.
double strongestUnexplained(Context& context, Scene& scene, const Matrix& endmembers, double noise);

}  // namespace hyperunmix
