#pragma once

#include "refine/linear_model.h"

namespace hyperunmix {

// A material that fills one small patch, and differs little from a mixture of the others, adds too little
// variance to get a clear axis. This looks for one where `others` fits worst. If there is one, it returns its
// spectrum, and leaves its pixels out of the survey's cloud.
std::optional<Vector> takeFaintMaterial(Context& context, Scene& scene, const Moments& moments,
                                        const LinearModel& others, Survey& survey);

}  // namespace hyperunmix
