#pragma once

#include <string>

#include "linalg/matrix.h"

// The only way into OpenBLAS. It runs on the calling thread, and any thread may call.
namespace hyperunmix::blas {

// leftᵀ · right
Matrix transposeTimes(const Matrix& left, const Matrix& right);

std::string version();
std::string kernelName();

}  // namespace hyperunmix::blas
