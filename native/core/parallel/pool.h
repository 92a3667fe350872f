#pragma once

#include <condition_variable>
#include <list>
#include <memory>
#include <thread>
#include <vector>

#include "parallel/job.h"
#include "parallel/loop.h"

namespace hyperunmix {

struct PoolLimits {
  int threads = 1;
  double maxWaitingJobs = 256;
  double maxWaitingBytes = 4.0 * (1 << 30);
};

struct PoolLoad {
  int runningJobs = 0;
  int waitingJobs = 0;
  double waitingBytes = 0;
};

// The threads that all jobs share. A free thread takes the oldest waiting job, or else helps with the loops
// of running ones: a lone job gets every core, and a busy server runs a job a core with nothing to
// coordinate.
class Pool {
 public:
  explicit Pool(const PoolLimits& limits) : limits_(limits) {}
  ~Pool() { shutDown(); }

  // The process's pool. It lives as long as the process, whose exit waits for cancelled jobs to unwind.
  static Pool& shared();

  PoolLimits limits() const;
  void setLimits(const PoolLimits& limits);
  PoolLoad load() const;

  // Throws POOL_FULL if the job would have to wait and there is no room.
  void submit(std::shared_ptr<Job> job);

  // For a later step of a call that has been admitted: it is never refused, and goes ahead of new calls.
  void resume(std::shared_ptr<Job> job);

  // Takes a job out of the queue. False if it has started.
  bool withdraw(const Job& job);

  // Works through the loop on this thread, as slot 0, with the help of any free ones.
  void run(Loop& loop);

  // Lets `job`'s thread run much smaller jobs that are waiting, so that they are not stuck behind it.
  void lendThread(Job& job);

 private:
  struct OpenLoop {
    explicit OpenLoop(Loop& shared) : loop(shared) {}
    Loop& loop;
    int ownerCpu = -1;
    int nextSlot = 1;
    std::atomic<int> helpers{0};
    OpenLoop* next = nullptr;
  };
  using Lock = std::unique_lock<std::mutex>;
  using Queue = std::list<std::shared_ptr<Job>>;

  void enqueue(Queue::iterator position, std::shared_ptr<Job> job);
  void startThreads();
  void serve(int threadIndex);
  void unlockAndRun(Lock& lock, Queue::iterator position, bool onLentThread);
  bool stepAside(Lock& lock, Clock::time_point& lastMove);
  void unlockAndHelp(Lock& lock);
  PoolLoad currentLoad() const;
  void moveWaiting(Queue::iterator position, Queue& destination);
  int freeThreads() const;
  void shutDown();

  mutable std::mutex mutex_;
  std::condition_variable workPosted_;
  PoolLimits limits_;
  std::vector<std::thread> threads_;
  Queue waiting_;
  Queue running_;
  OpenLoop* openLoops_ = nullptr;
  int occupiedThreads_ = 0;
  bool stopping_ = false;
  // Written under the mutex, and polled without it.
  std::atomic<bool> jobsAreWaiting_{false};
  std::atomic<unsigned> postings_{0};
};

}  // namespace hyperunmix
