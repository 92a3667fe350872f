#pragma once

#include "refine/cloud.h"

namespace hyperunmix {

// A rare material has too few points to steer the facets against the noise of all the others. This moves the
// vertex of each to the mean of its purest points, and marks it as held.
void holdRareMaterials(const Points& points, Matrix& vertices, std::vector<bool>& held);

}  // namespace hyperunmix
