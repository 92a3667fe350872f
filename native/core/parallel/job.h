#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

namespace hyperunmix {

using Clock = std::chrono::steady_clock;

// One call's work, as the pool sees it.
class Job {
 public:
  // `size` ranks jobs by how long they will take; `bytes` is the memory held while waiting.
  Job(double size, double bytes) : size_(size), bytes_(bytes) {}
  virtual ~Job() = default;

  const std::atomic<bool>& cancelled() const { return cancelled_; }
  void cancel() { cancelled_ = true; }

  // Called at each checkpoint, for a job that has to ask whether it is still wanted.
  virtual void poll() {}

  // Once this returns, the job never again touches its caller's memory, even if it has yet to unwind.
  void cancelAndDetach() {
    cancel();
    const std::lock_guard lock(active_);
  }

 private:
  friend class Pool;

  virtual void run() noexcept = 0;

  // Follows run() once the pool has room for another job, so a caller told of the end may submit at once.
  virtual void retire() noexcept {}

  const double size_;
  const double bytes_;
  std::atomic<bool> cancelled_{false};
  std::mutex active_;  // held while running, but not while the thread is lent to a smaller job
  bool onPoolThread_ = false;
  Clock::time_point started_;
  Clock::duration lent_{};
};

// Stands for work that its caller does on its own thread, without queueing.
class InlineJob : public Job {
 public:
  InlineJob() : Job(0, 0) {}

 private:
  void run() noexcept override {}
};

}  // namespace hyperunmix
