#pragma once

#include "scene/moments.h"
#include "scene/reduced.h"

namespace hyperunmix {

// The scene in the few dimensions where M materials show: its first M principal axes, then the part of the
// mean that lies outside them.
template <class T>
struct SignalSubspace {
  int endmembers;
  Moments moments;
  Vector variances;      // along the M axes
  double noiseVariance;  // a band's, from what the axes leave over
  ReducedScene<T> reduced;
  Vector mean;          // in the subspace's coordinates
  double outlierLimit;  // a pixel whose remainder is above it is never taken for an endmember
};

// Two passes over the cube, as the stages "survey" and "subspace", which take the progress to `until`.
// Throws TOO_MANY_ENDMEMBERS if the scene has fewer bands or pixels than that.
template <class T>
SignalSubspace<T> findSignalSubspace(Context& context, Scene& scene, int endmembers, double until);

}  // namespace hyperunmix
