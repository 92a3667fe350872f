#pragma once

#include "refine/subspace.h"

namespace hyperunmix {

struct Outliers {
  std::vector<Index> pixels;
  bool bendAxes = false;  // the principal axes would be different without them
};

// Pixels that the leading `materials` axes fit badly, or that have an axis to themselves, and that no
// neighbour resembles in this. A small target spills into its neighbours; a bad pixel does not.
template <class T>
Outliers findOutliers(Context& context, const Grid& grid, const Subspace<T>& subspace, int materials);

// The moments of the scene's other pixels, from those of all.
Moments momentsWithout(Context& context, Scene& scene, const Moments& moments,
                       const std::vector<Index>& pixels);

}  // namespace hyperunmix
