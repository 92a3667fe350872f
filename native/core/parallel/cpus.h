#pragma once

#include <optional>
#include <string>

namespace hyperunmix {

// The cores this process may use: its affinity mask, capped by a container's CPU quota.
int availableCpus();

// The core that this thread is on, or −1 if that cannot be told.
int currentCpu();

// Moves this thread to another of its cores if it is on `cpu`, without pinning it there. Schedulers that pack
// threads together can leave a freshly woken one sharing a core for longer than a small job lasts.
void leaveCpu(int cpu);

// The tightest quota, in cores, on the process's control group (version 1 or 2) and its ancestors.
// `root` is prefixed to the paths under /proc and /sys.
std::optional<double> cpuQuota(const std::string& root = "");

}  // namespace hyperunmix
