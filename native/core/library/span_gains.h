#pragma once

#include "abundance/least_squares.h"

namespace hyperunmix {

// Rates changes to a set of spectra by how much of some targets its span holds, which takes no solve. On the
// simplex the span is the affine one.
class SpanGains {
 public:
  // The first target is a point, and the others are directions.
  SpanGains(const Matrix& spectra, const Matrix& targets, Constraint constraint);

  // False if the members are dependent, and so cannot be rated.
  bool setMembers(const std::vector<int>& members);

  // For each spectrum, how much the targets' squared distance from the span falls if it joins the members…
  Vector ofAdding() const;
  // … or takes the place of the one at this position. A member gains nothing.
  Vector ofReplacing(Index position) const;

 private:
  Matrix spectra_;
  Matrix targets_;
  std::vector<int> members_;
  Matrix duals_;     // for each member, the unit vector that it alone adds to the span
  Vector outside_;   // each spectrum's squared distance from the span
  Matrix overlaps_;  // targets × spectra: the products of their parts outside it
};

// The indices of the largest gains above `least`, the largest first.
std::vector<int> bestGains(const Vector& gains, double least, std::size_t most);

}  // namespace hyperunmix
