#include "refine/endmember_fit.h"

namespace hyperunmix {

Matrix withLeastAlike(Matrix spectra, const Matrix& others, Index count) {
  if (spectra.cols() == 0) return others.leftCols(count);
  while (spectra.cols() < count) {
    Index leastAlike;
    anglesToNearest(others, spectra).maxCoeff(&leastAlike);
    spectra.conservativeResize(Eigen::NoChange, spectra.cols() + 1);
    spectra.rightCols(1) = others.col(leastAlike);
  }
  return spectra;
}

Vector anglesToNearest(const Matrix& spectra, const Matrix& others) {
  const Matrix cosines = spectra.colwise().normalized().transpose() * others.colwise().normalized();
  return cosines.array().isNaN().select(0, cosines).rowwise().maxCoeff().array().min(1).max(-1).acos();
}

}  // namespace hyperunmix
