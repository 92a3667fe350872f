#pragma once

#include "refine/cloud.h"
#include "scene/moments.h"

namespace hyperunmix {

// All that the fits need of the scene, in an orthonormal basis of a few dozen spectra. It begins with the
// smooth modes of variety.h, of which the first is the mean's direction, and spans the leading principal
// axes.
struct Survey {
  Matrix basis;
  int modes = 0;
  Vector mean;
  Matrix covariance;
  double remainder = 0;  // the variance outside the basis, summed over its dimensions
  double pixels = 0;     // those behind these moments
  Index outliers = 0;
  bool isSigned = false;  // whether spectra are negative by nature, as derivatives are
  Points cloud;           // its variances are the squared remainders

  int bands() const { return static_cast<int>(basis.rows()); }
  int dimensions() const { return static_cast<int>(basis.cols()); }

  // The variance that single precision can put along an axis.
  double rounding() const {
    return 2 * std::numeric_limits<float>::epsilon() * (covariance.trace() + mean.squaredNorm());
  }
};

// One pass over the cube; if `robust`, another for each time that outliers had bent the axes.
Survey surveyScene(Context& context, Scene& scene, const Moments& moments, int materials, bool robust);

}  // namespace hyperunmix
