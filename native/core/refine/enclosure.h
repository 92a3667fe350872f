#pragma once

#include "refine/facets.h"

namespace hyperunmix {

// `fitFacets` from the given corners of the cloud, with checks. A fit that has lost its way leaves many
// points far outside, or has spectra (`toSpectra` · vertex) well below zero: then a wider start is tried, and
// the corners themselves. A vertex that has stopped short of a cluster of pure pixels is moved onto it.
template <class T>
SimplexFit encloseCloud(Context& context, const Cloud<T>& points, int noisyCoordinates, const Matrix& corners,
                        const Matrix& toSpectra, const FacetOptions& options);

}  // namespace hyperunmix
