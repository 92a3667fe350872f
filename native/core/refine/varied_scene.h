#pragma once

#include "refine/facets.h"
#include "refine/regime.h"

namespace hyperunmix {

// The endmembers of a scene whose materials vary from pixel to pixel, as real ones do. Its cloud has no sharp
// facets, so they are read from the clusters of pure pixels. `start` and the result are in the subspace's
// basis.
template <class T>
SimplexFit fitVariedScene(Context& context, const Subspace<T>& subspace, const Regime& regime,
                          const Matrix& start, const RefineOptions& options);

}  // namespace hyperunmix
