#pragma once

#include "reply.h"
#include "request.h"

namespace hyperunmix::binding {

// From the fields "spectra", of that many bands, and "classOf".
Library libraryOf(const Request& request, Index bands);

// From the child "screen", if there is one.
Screen screenOf(const Request& request, Index bands);
Reply describeScreen(const Screen& screen);

// From a solver of lib/internal/solvers.ts. Settings that a fit has yet to measure may be missing.
Solver solverOf(const Request& solver);

// The settings that a fit measures.
Reply describeMeasured(const Solver& solver);

}  // namespace hyperunmix::binding
