#pragma once

#include "base/convergence.h"
#include "scene/reduced.h"
#include "stvmlu/candidates.h"

namespace hyperunmix {

template <class T>
struct StvmluSolution {
  Matrix endmembers;           // A = Φ·W₁⋯W_L, in the scene's internal form
  std::vector<Matrix> layers;  // W₁ … W_L
  Tiles<T> abundances;         // S, whose sums are free; zero in a pixel left out
  Convergence convergence;
};

// Algorithm 1 of the paper: minimises Σ‖x − As‖ + α·TV(S) + λ·Σ√S by ADMM.
// The reduced scene's basis must span the candidates.
template <class T>
StvmluSolution<T> solveStvmlu(Context& context, const ReducedScene<T>& scene, const Grid& grid,
                              const Candidates& candidates, const StvmluOptions& options);

}  // namespace hyperunmix
