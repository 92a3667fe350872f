#pragma once

#include "refine/facets.h"
#include "refine/regime.h"

namespace hyperunmix {

// The endmembers of a scene that its materials explain down to the noise: denoises it in the dimensions they
// span, and fits the facets there. `start` and the result are in the subspace's basis. The first
// `regime.materials` columns are fitted; any others are those of `start` that are least like them.
template <class T>
SimplexFit fitLinearScene(Context& context, const Grid& grid, const Subspace<T>& subspace,
                          const Regime& regime, double noise, const Matrix& start,
                          const RefineOptions& options);

}  // namespace hyperunmix
