#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

struct Pairing {
  Index row;
  Index column;
};

// Pairs rows with columns, each at most once and as many as the fewer are, at the least total cost: the
// Hungarian method. The costs must be finite. The pairs come in the order of their rows.
std::vector<Pairing> cheapestAssignment(Context& context, const Matrix& cost);

}  // namespace hyperunmix
