#pragma once

#include "abundance/least_squares.h"
#include "scene/scene.h"

namespace hyperunmix {

// How well a scene's pixels pin each endmember down. All are abundances, one for each material.
struct Support {
  Vector purity;     // of its purest pixels
  Vector scarcity;   // its lower quartile: near 0 if many pixels lack it, which marks the opposite facet
  Vector deviation;  // of one pixel's unconstrained abundance, from the noise
};

// One pass over the cube. `noise` is a band's standard deviation; it and the endmembers are in internal form.
Support measureSupport(Context& context, Scene& scene, const Matrix& endmembers, Constraint constraint,
                       double noise);

}  // namespace hyperunmix
