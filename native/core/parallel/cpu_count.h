#pragma once

#include <optional>
#include <string>

namespace hyperunmix {

// The cores this process may use: its affinity mask, capped by a container's CPU quota.
int availableCpus();

// The tightest quota, in cores, on the process's control group (version 1 or 2) and its ancestors.
// `root` is prefixed to the paths under /proc and /sys.
std::optional<double> cpuQuota(const std::string& root = "");

}  // namespace hyperunmix
