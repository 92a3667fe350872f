#pragma once

#include "refine/facets.h"
#include "refine/regime.h"

namespace hyperunmix {

// What softens the facets, as standard deviations of the rescaled data. Only noise can be averaged away.
struct Blur {
  double noise;
  double variety;
};

// The endmembers of a scene that its materials explain about down to the noise: denoises it in the dimensions
// they span, and fits the facets there. `start` and the result are in the subspace's basis, and of one size.
// If the scene shows more materials than that, the least needed are dropped. If it shows fewer, they are
// followed by those of `start` that are least like them.
template <class T>
SimplexFit fitLinearScene(Context& context, const Grid& grid, const Subspace<T>& subspace,
                          const Regime& regime, const Blur& blur, const Matrix& start,
                          const RefineOptions& options);

}  // namespace hyperunmix
