#pragma once

#include "extract/vertices.h"
#include "stvmlu/options.h"

namespace hyperunmix {

struct Candidates {
  // Φ in the scene's internal form, with negative values raised to zero and no pixel twice.
  Matrix spectra;
  std::vector<Index> start;     // the columns at which the endmembers start
  std::vector<Selection> runs;  // the pixels of every search, and first of the one that gives the start

  // Orthonormal. Its leading axes span the start, which keeps the solver's projections accurate.
  Matrix basis() const;
};

template <class T>
Candidates findCandidates(Context& context, Scene& scene, const SignalSubspace<T>& subspace,
                          const StvmluOptions& options);

}  // namespace hyperunmix
