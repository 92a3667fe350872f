#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

// Entry k − 1 is the RMS misfit of the scene's kinds of pixel as non-negative mixtures of the best k of them,
// up to `most`. A rare kind counts as much as a common one, and a material counts though it lie near the span
// of the others: principal components miss both. `points` are pixels, of a mean squared length of about 1.
Vector outlineMisfits(Context& context, const Matrix& points, Index most);

}  // namespace hyperunmix
