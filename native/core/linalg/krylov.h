#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

// The `count` leading eigenpairs of a covariance, at a small part of a full decomposition's cost.
// Pairs that stand out from the bulk are accurate; those inside it are some directions of the bulk.
Eigenpairs leadingEigenpairs(Context& context, const Matrix& symmetric, int count);

}  // namespace hyperunmix
