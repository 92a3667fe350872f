#pragma once

#include "linalg/matrix.h"

namespace hyperunmix {

// Throws `code` if the values cannot be reflectance × `unit`. Glints and noise pass, as does any part of a
// scene that passes. `what` names the values in the message.
void requireReflectance(const Matrix& values, double unit, const char* code, const char* what);

}  // namespace hyperunmix
