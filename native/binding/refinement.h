#pragma once

#include "refine/refine.h"
#include "reply.h"
#include "request.h"

// The C++ side of lib/methods/refinement.ts.
namespace hyperunmix::binding {

RefineOptions refineOptions(const Request& fit);
AbundanceModel abundanceModel(const Request& request);
Reply describeRefinement(const Refinement& refinement);

}  // namespace hyperunmix::binding
