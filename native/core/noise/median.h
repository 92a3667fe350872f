#pragma once

#include "base/quantile.h"
#include "linalg/matrix.h"

namespace hyperunmix {

inline double median(const Vector& values) { return quantile({values.begin(), values.end()}, 0.5); }

}  // namespace hyperunmix
