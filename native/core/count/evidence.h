#pragma once

#include "count/knee.h"
#include "scene/scene.h"

namespace hyperunmix {

// `noise` is each band's variance. The scene must have been scanned.
CountEvidence gatherEvidence(Context& context, Scene& scene, const Matrix& correlation, const Vector& noise,
                             Index most);

}  // namespace hyperunmix
