#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// A guess at `count` materials: for each, the mean of a cluster of `points`, which are columns. The clusters
// are found in `view`, which shows the same points in other coordinates. They are the only ones, or else, if
// `atCorners`, those that span the largest simplex among several times as many.
Matrix clusterMeans(const Matrix& points, const Matrix& view, int count, bool atCorners, Random& random);

}  // namespace hyperunmix
