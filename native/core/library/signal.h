#pragma once

#include "scene/scene.h"

namespace hyperunmix {

// A scene without most of its noise, in the scene's internal units.
struct Signal {
  Vector mean;
  Matrix axes;                 // the principal axes that stand above the noise, each as long as its deviation
  Matrix basis;                // orthonormal, of the axes and then the mean
  Matrix points;               // a spread of the pixels, in that basis
  double noise = 0;            // a band's variance
  double noisyDimensions = 0;  // how many bands' worth of it a point still holds
  double pixels = 0;           // those behind the mean and the axes

  // The most materials that can be told apart by the axes alone.
  Index rank() const { return axes.cols() + 1; }

  // Whether the axes span the mean, as they do where pixels differ in brightness alone.
  bool hasBrightnessAxis() const;

  // The variance that a dimension's misfit is judged by: the noise, or more if the spectra fit badly.
  double errorVariance(double misfit) const { return std::max(noise, misfit / noisyDimensions); }
};

// One pass over the cube.
Signal measureSignal(Context& context, Scene& scene);

// From 0 to 1: how well the signal of a pixel goes with that of the next. One pass over the cube.
double measureCoherence(Context& context, Scene& scene, const Signal& signal);

}  // namespace hyperunmix
