#pragma once

#include "linalg/matrix.h"
#include "parallel/context.h"

namespace hyperunmix {

// As a share of the scene's energy: what rounding leaves in the correlation of a scene with no noise.
constexpr double kCorrelationRounding = 1e-14;

// HySime (Bioucas-Dias and Nascimento 2008). A band's noise is what a regression on the others leaves: with R
// the correlation and D = 1/diag(R⁻¹), that is D·R⁻¹·x, of variance D.
class Hysime {
 public:
  // With fewer pixels a band, the other bands predict its noise too.
  static bool applies(Index bands, Index pixels) { return bands > 1 && 4 * pixels >= 5 * bands; }

  Hysime(Context& context, const Matrix& correlation, Index pixels);

  Vector noiseVariances() const;

  // The signal's axes along which the data has more than twice the noise's power.
  Index count() const;

 private:
  Context& context_;
  const Matrix& correlation_;
  Index pixels_;
  Matrix inverse_;
  Vector noise_;
};

}  // namespace hyperunmix
