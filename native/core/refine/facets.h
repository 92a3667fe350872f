#pragma once

#include "base/convergence.h"
#include "refine/cloud.h"

namespace hyperunmix {

struct SimplexFit {
  Matrix vertices;
  Convergence convergence;
  bool isLost = false;
};

struct FacetOptions {
  int maxIterations;
  // From 0 where neighbours are unrelated to 1 where materials lie in patches, and so are absent elsewhere.
  double patchiness;
  std::vector<bool> held;  // for each vertex, whether it stays where it starts
};

// The simplex whose facets best explain where a noisy cloud ends. No point need lie near a vertex.
//
// Near a facet the points are a crowd that lies on it (pixels without that material) plus an even interior,
// both blurred by noise. Each facet is moved to the greatest likelihood of that model, with the crowd and the
// interior's density estimated as it goes: so the weight of the volume, which other methods leave to be
// tuned, is measured.
//
// The points and `start` lie on one hyperplane that misses the origin, and there are as many vertices as
// coordinates. The history is of the log volume.
SimplexFit fitFacets(Context& context, const Points& points, const Matrix& start,
                     const FacetOptions& options);

}  // namespace hyperunmix
