#pragma once

#include "refine/linear_model.h"

namespace hyperunmix {

// Coordinates in which the linear model's pixels fill a cone: those along the plane of the mixtures, and last
// a height times the pixel's likeliest brightness. The height makes the noise the same in all of them, so the
// surer the prior on brightness, the taller the cone. With no prior it is the one that the pixels themselves
// fill, and with fixed brightness it is as good as a prism.
class Cone {
 public:
  // `noiseVariance` is that of the pixels to be placed in it.
  Cone(const Survey& survey, const LinearModel& model, double noiseVariance);

  // From coordinates along the model's axes.
  Points place(Context& context, const Points& onAxes) const;
  Matrix place(const Matrix& onAxes) const;

  // Onto the plane of brightness 1. A point too dark to have a direction is left out.
  void divideByBrightness(Points& points) const;
  void divideByBrightness(Matrix& points) const;

  // The spectra of points on that plane.
  Matrix spectraOf(const Matrix& points) const { return toSpectra_ * points; }

  // The point of brightness 1 at the given coordinates along the plane.
  Vector onPlane(Vector onAxes) const {
    onAxes[last_] = height_;
    return onAxes;
  }

 private:
  int last_;
  double height_;
  Matrix scales_;
  Vector offset_;
  Matrix toSpectra_;
};

// The share of a measured change in brightness that is believed, if brightness has that spread a priori.
double beliefInBrightness(const LinearModel& model, double spread, double noiseVariance);

}  // namespace hyperunmix
