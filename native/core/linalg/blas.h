#pragma once

#include <string>

#include "linalg/matrix.h"

// The only way into OpenBLAS. It runs on the calling thread, and any thread may call.
namespace hyperunmix::blas {

// Sets some columns of the lower triangle of the column-major `gram` to keep·gram + tile·tileᵀ.
template <class T>
void addGram(const T* tile, int rows, int firstColumn, int columns, T keep, T* gram);

// leftᵀ · right
Matrix transposeTimes(const Matrix& left, const Matrix& right);

std::string version();
std::string kernelName();

}  // namespace hyperunmix::blas
