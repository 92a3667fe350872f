#include "library/span_gains.h"

#include "linalg/blas.h"
#include "linalg/solve.h"

namespace hyperunmix {
namespace {

// A further band, this much brighter than any other, turns the linear span into the affine one.
constexpr double kAffineBand = 1e3;
// A spectrum nearer the span than this, as a squared distance, is in it.
constexpr double kLeastOutside = 1e-8;

}  // namespace

SpanGains::SpanGains(const Matrix& spectra, const Matrix& targets, Constraint constraint)
    : spectra_(spectra.rows() + 1, spectra.cols()),
      targets_(Matrix::Zero(targets.rows() + 1, targets.cols())) {
  const double affine = constraint == Constraint::kSimplex ? kAffineBand : 0;
  spectra_.topRows(spectra.rows()) = spectra;
  spectra_.row(spectra.rows()).setConstant(affine);
  targets_.topRows(targets.rows()) = targets;
  targets_(targets.rows(), 0) = affine;
}

bool SpanGains::setMembers(const std::vector<int>& members) {
  members_ = members;
  const Matrix chosen = spectra_(Eigen::all, members);
  const Matrix basis = orthonormalBasis(chosen, 1e-9);
  if (basis.cols() < chosen.cols() || basis.cols() == 0) return false;
  const Matrix transposed = basis.transpose();
  const auto outsideOf = [&](const Matrix& columns) -> Matrix {
    return columns - blas::transposeTimes(transposed, blas::transposeTimes(basis, columns));
  };
  const Matrix rests = outsideOf(spectra_);
  outside_ = rests.colwise().squaredNorm().array() + kLeastOutside;
  overlaps_ = blas::transposeTimes(outsideOf(targets_), rests);
  duals_ = blas::transposeTimes(transposed, inverted(blas::transposeTimes(chosen, basis)));
  duals_.colwise().normalize();
  return true;
}

Vector SpanGains::ofAdding() const {
  Vector gains = overlaps_.colwise().squaredNorm().transpose().cwiseQuotient(outside_);
  gains(members_).setZero();
  return gains;
}

Vector SpanGains::ofReplacing(Index position) const {
  const Vector lost = blas::transposeTimes(targets_, duals_.col(position));
  const Vector along = blas::transposeTimes(spectra_, duals_.col(position));
  Vector gains(along.size());
  for (Index j = 0; j < gains.size(); ++j) {
    gains[j] = (overlaps_.col(j) + along[j] * lost).squaredNorm() / (outside_[j] + along[j] * along[j]) -
               lost.squaredNorm();
  }
  gains(members_).setZero();
  return gains;
}

std::vector<int> bestGains(const Vector& gains, double least, std::size_t most) {
  std::vector<int> best;
  for (int j = 0; j < gains.size(); ++j) {
    if (gains[j] > least) best.push_back(j);
  }
  std::stable_sort(best.begin(), best.end(), [&](int a, int b) { return gains[a] > gains[b]; });
  best.resize(std::min(best.size(), most));
  return best;
}

}  // namespace hyperunmix
