#pragma once

#include "refine/refine.h"
#include "reply.h"
#include "request.h"

// The C++ side of lib/unmix/refinement.ts.
namespace hyperunmix::binding {

RefineOptions refineOptions(const Request& request);
AbundanceModel abundanceModel(const Request& request);
Reply describeRefinement(const Refinement& refinement);

}  // namespace hyperunmix::binding
