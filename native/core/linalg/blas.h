#pragma once

#include <string>

#include "linalg/matrix.h"

// The only way into OpenBLAS. It runs on the calling thread, and any thread may call.
namespace hyperunmix::blas {

// Sets the lower triangle of the column-major `gram` to keep·gram + tile·tileᵀ.
void addGram(const float* tile, int rows, float keep, float* gram);
void addGram(const double* tile, int rows, double keep, double* gram);

// leftᵀ · right
Matrix transposeTimes(const Matrix& left, const Matrix& right);

std::string version();
std::string kernelName();

}  // namespace hyperunmix::blas
