#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

// Algebra on bands × bands matrices. At thousands of bands a library's call would run for many seconds and
// could not be cancelled, so these work in panels, on the job's threads.
namespace hyperunmix {

Matrix fromColumns(Context& context, Index rows, Index columns, FunctionRef<Vector(Index column)> column);

// Of a symmetric positive definite matrix with `ridge` added to its diagonal.
Matrix symmetricInverse(Context& context, const Matrix& symmetric, double ridge);

// symmetric · right
Matrix symmetricTimes(Context& context, const Matrix& symmetric, const Matrix& right);

// matrix · matrixᵀ
Matrix gramOfRows(Context& context, const Matrix& matrix);

// All the eigenpairs of a small matrix. Of a large one the leading 256, exact where they stand out.
Eigenpairs dominantEigenpairs(Context& context, const Matrix& symmetric);

}  // namespace hyperunmix
