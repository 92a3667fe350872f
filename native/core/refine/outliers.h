#pragma once

#include "refine/survey.h"

namespace hyperunmix {

struct Outliers {
  std::vector<Index> pixels;
  bool bendAxes = false;  // the principal axes would be different without them
};

// Pixels that the leading `materials` axes fit badly, or that have an axis to themselves, and that no
// neighbour resembles in this. A small target spills into its neighbours; a bad pixel does not.
Outliers findOutliers(Context& context, const Grid& grid, const Survey& survey, int materials);

// Takes some pixels out of the moments of `all` pixels.
void removeFromMoments(Context& context, Scene& scene, const std::vector<Index>& pixels, double all,
                       Moments& moments);

}  // namespace hyperunmix
