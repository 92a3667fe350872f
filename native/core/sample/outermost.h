#pragma once

#include <vector>

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

// Up to `count` columns that are corners of the columns' hull, by successive projection: each is the farthest
// from the flat through those before it. There are fewer if that flat comes to hold every column.
std::vector<Index> outermost(RowMatrix<float> points, Index count);

// Exactly `count` columns, or all: the outermost `perLayer`, then those of the rest, and so on. Whatever is
// unlike the others comes early, however few columns show it.
std::vector<Index> outerLayers(Context& context, const Matrix& points, Index count, Index perLayer);

}  // namespace hyperunmix
