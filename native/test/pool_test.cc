#include <filesystem>
#include <fstream>
#include <future>

#include "base/error.h"
#include "fixture.h"
#include "parallel/cpus.h"
#include "scene/moments.h"

namespace hyperunmix::test {
namespace {

class FunctionJob : public Job {
 public:
  FunctionJob(Pool& pool, double size, std::function<void(Context&)> work)
      : Job(size, 0), pool_(pool), work_(std::move(work)) {}

  // Whether it ran to its end.
  bool wait() { return finished_.get_future().get(); }

 private:
  void run() noexcept override {
    try {
      Context context(pool_, *this, 8);
      work_(context);
      finished_.set_value(true);
    } catch (const Cancelled&) {
      finished_.set_value(false);
    }
  }

  Pool& pool_;
  std::function<void(Context&)> work_;
  std::promise<bool> finished_;
};

std::shared_ptr<FunctionJob> submit(Pool& pool, double size, std::function<void(Context&)> work) {
  auto job = std::make_shared<FunctionJob>(pool, size, std::move(work));
  pool.submit(job);
  return job;
}

void loopForEver(Context& context) {
  for (;;) context.forEach(16, [](Index, int) {});
}

}  // namespace

TEST_CASE("pool: every task runs once, and no two threads share a slot") {
  Harness harness(4);
  for (const int count : {0, 1, 3, 1000}) {
    std::vector<int> runs(count), bySlot(4);
    for (int round = 0; round < 50; ++round) {
      harness.context.forEach(count, [&](Index index, int slot) { ++runs[index], ++bySlot[slot]; });
    }
    CHECK(std::count(runs.begin(), runs.end(), 50) == count);
    CHECK(bySlot[0] + bySlot[1] + bySlot[2] + bySlot[3] == 50 * count);
  }
}

TEST_CASE("pool: a task's exception reaches the job, which can go on") {
  Harness harness;
  const auto fail = [](Index index, int) {
    if (index % 7 == 6) throw std::bad_alloc();
  };
  CHECK_THROWS_AS(harness.context.forEach(100, fail), std::bad_alloc);
  std::atomic<int> runs{0};
  harness.context.forEach(100, [&](Index, int) { ++runs; });
  CHECK(runs == 100);
}

TEST_CASE("pool: concurrent OpenBLAS work gives the same bytes while the pool is resized") {
  Random random(3);
  const Matrix stored = normalMatrix(40, 2000, random);
  const auto covariance = [&](Context& context) {
    MemorySource source({stored.data(), {50, 40, 40, SampleType::kFloat64, Interleave::kBip}});
    Scene scene(context, source, {});
    return measureMoments<float>(context, scene).covariance;
  };
  Harness alone(1);
  const Matrix expected = covariance(alone.context);
  Pool pool({4});
  std::vector<Matrix> results(48);
  std::vector<std::shared_ptr<FunctionJob>> jobs;
  for (int i = 0; i < 48; ++i) {
    jobs.push_back(
        submit(pool, i % 3 ? 1 : 100, [&, i](Context& context) { results[i] = covariance(context); }));
    pool.setLimits({1 + i % 5});
  }
  for (const auto& job : jobs) CHECK(job->wait());
  CHECK(std::count(results.begin(), results.end(), expected) == 48);
}

TEST_CASE("pool: a small job passes large ones, which can then be withdrawn or cancelled") {
  Pool pool({1, 2});
  const auto running = submit(pool, 100, loopForEver);
  const auto waiting = submit(pool, 100, loopForEver);
  CHECK(submit(pool, 1, [](Context&) {})->wait());
  const auto last = submit(pool, 100, loopForEver);
  CHECK_THROWS_AS(submit(pool, 100, loopForEver), Error);
  CHECK(pool.withdraw(*waiting));
  CHECK_FALSE(pool.withdraw(*running));
  running->cancelAndDetach();
  CHECK_FALSE(running->wait());
}

TEST_CASE("the CPU quota is the tightest of the control group and its ancestors") {
  namespace fs = std::filesystem;
  std::string root = fs::temp_directory_path() / "hyperunmix-XXXXXX";
  REQUIRE(mkdtemp(root.data()));
  const auto write = [&](const std::string& path, const char* text) {
    fs::create_directories(fs::path(root + path).parent_path());
    std::ofstream(root + path) << text;
  };
  CHECK_FALSE(cpuQuota(root));
  write("/proc/self/cgroup", "0::/pod/container\n");
  write("/sys/fs/cgroup/pod/container/cpu.max", "max 100000\n");
  CHECK_FALSE(cpuQuota(root));
  write("/sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
  CHECK(cpuQuota(root) == 2.5);
  write("/proc/self/cgroup", "5:cpuset:/a\n4:cpu,cpuacct:/docker/hidden\n");
  write("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "150000\n");
  write("/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  CHECK(cpuQuota(root) == 1.5);
  fs::remove_all(root);
}

}  // namespace hyperunmix::test
