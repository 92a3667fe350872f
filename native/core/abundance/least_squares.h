#pragma once

#include <optional>

#include "abundance/pivoting.h"
#include "abundance/shortlists.h"

namespace hyperunmix {

enum class Constraint { kNonnegative, kSimplex };

// For each pixel of a tile, the exact minimiser of
//
//   ½‖z − A·s‖² + ½·ridge·‖s‖² + penaltyᵀs    over s ≥ 0, and Σs = 1 on the simplex.
//
// The arithmetic is double for either T. Dependent columns of A are allowed.
template <class T>
class ConstrainedLeastSquares {
 public:
  // Up to `slots` threads may solve at once.
  ConstrainedLeastSquares(int slots, const Matrix& endmembers, Constraint constraint, double ridge = 0,
                          Target target = activeTarget());

  // Replaces A by another of the same shape, keeping the workspaces.
  void setEndmembers(const Matrix& endmembers, double ridge = 0);

  // `coordinates` has a row for each of A's, `solution` and `penalty` (which may be null) one for each
  // column. With `warm`, `solution` comes in as the answer to a nearby problem, which saves most of the work.
  void solve(int slot, const T* coordinates, T* solution, const T* penalty = nullptr, bool warm = false);

  // The same for one of many tiles that are solved in order, which lets the next be fetched meanwhile.
  void solve(int slot, const Tiles<T>& coordinates, Index tile, T* solution, const T* penalty = nullptr,
             bool warm = false);

  // The same from the products Aᵀz, less any penalty.
  void solveFromProducts(int slot, const double* products, T* solution, bool warm = false,
                         const Stretches& coming = {});

  const GramProblem& problem() const { return problem_; }

  // Of the Gram matrix with a unit diagonal: near zero, the data cannot tell some of the columns apart.
  double leastPivot() const { return leastPivot_; }

 private:
  const double* formProducts(int slot, const T* coordinates, const T* penalty);
  void invertGram();
  PivotingProblem pivotingProblem() const;
  bool usesTable() const;

  bool sumToOne_;
  PivotingKernels<T> kernels_;
  RowMatrix<double> transposed_;
  Matrix gram_;
  RowMatrix<double> unconstrained_;
  Vector offset_;
  RowMatrix<float> coupling_;
  Buffer<double> table_;
  double leastPivot_ = 0;
  Scratch<double> products_;
  Scratch<double> scratch_;
  GramProblem problem_;
  std::vector<ActiveSet> activeSets_;
  std::optional<Shortlists> shortlists_;  // in place of G, for a large library
};

}  // namespace hyperunmix
