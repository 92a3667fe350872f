#pragma once

#include "abundance/active_set.h"
#include "base/function_ref.h"
#include "base/tiles.h"

namespace hyperunmix {

// ActiveSet's problem, with G = AᵀA, for a library whose G would be too large to hold. Each pixel is solved
// on a shortlist of the spectra. One product for the whole tile then gives the slope along every other
// spectrum, and the steepest join those in use on the next shortlist. When none is left, the solution is the
// library's.
class Shortlists {
 public:
  // Up to this many spectra, G takes 18 MB or less, and using it is faster.
  static constexpr Index kMostSpectraWithGram = 1500;

  // The solution's variables are the library's. `explained` is ActiveSet's.
  using Visit = FunctionRef<void(int pixel, const ActiveSetState& solution, double explained)>;

  Shortlists(const Matrix& spectra, bool sumToOne);

  // `linear` is a tile of b, and `used`, unless null, a row that is zero in the pixels to skip.
  void solve(const double* linear, const double* used, Visit visit) const;

 private:
  struct Pixel;

  GramProblem problemOf(const std::vector<int>& list) const;
  void solveOn(const GramProblem& problem, Pixel& pixel) const;
  void findDescents(std::vector<Pixel>& pixels) const;

  const Index bands_;
  const bool sumToOne_;
  Buffer<double> padded_;
  Eigen::Map<Matrix> spectra_;
  Tiles<float> narrow_;  // the spectra again, as if they were pixels
  Eigen::ArrayXf inverseNorms_;
  std::vector<int> firstList_;
  GramProblem firstProblem_;
};

}  // namespace hyperunmix
