#pragma once

#include "refine/facets.h"

namespace hyperunmix {

// `fitFacets` from the given corners of the cloud, checked against the points that it leaves outside. A fit
// that has lost its way leaves many, far out: then a wider start is tried, and the corners themselves. Last,
// a vertex that has stopped short of a cluster of pure pixels is moved onto it.
template <class T>
SimplexFit encloseCloud(Context& context, const Cloud<T>& points, int noisyCoordinates, const Matrix& corners,
                        int maxIterations);

}  // namespace hyperunmix
