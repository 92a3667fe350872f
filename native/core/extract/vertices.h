#pragma once

#include "extract/subspace.h"

// The two classic searches for pure pixels. Both repeat one step, finding the pixel farthest from the
// hyperplane through the other vertices, and all the runs of a search share each pass over the pixels.
namespace hyperunmix {

// The pixels that one run chose, one an endmember.
using Selection = std::vector<Index>;

// Where a method's endmembers start: at the caller's spectra, or else at the pixels of one of the searches.
struct Start {
  bool byVca = false;
  Matrix spectra;  // in the cube's bands and units

  // Those in the scene's internal form, brought to its level if they are plainly in other units.
  Matrix spectraFor(const Scene& scene) const;
};

// Vertex component analysis (Nascimento and Bioucas-Dias 2005).
template <class T>
std::vector<Selection> runVca(Context& context, const SignalSubspace<T>& subspace, int runs,
                              std::uint64_t seed);

// N-FINDR (Winter 1999). The run that found the largest simplex comes first.
template <class T>
std::vector<Selection> runNfindr(Context& context, const SignalSubspace<T>& subspace, int runs,
                                 std::uint64_t seed);

// Throws TOO_MANY_ENDMEMBERS unless the selected pixels together span as many dimensions as are asked for.
template <class T>
void requireFullRank(const SignalSubspace<T>& subspace, const std::vector<Selection>& selections);

}  // namespace hyperunmix
