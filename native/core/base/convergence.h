#pragma once

#include <vector>

namespace hyperunmix {

enum class StopReason { kConverged, kMaxIterations };

// How an iterative solver fared. A direct solve leaves it as it is.
struct Convergence {
  int iterations = 0;
  StopReason stopReason = StopReason::kConverged;
  std::vector<double> costHistory;
};

}  // namespace hyperunmix
