#include "parallel/pool.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "base/error.h"
#include "parallel/cpus.h"
#include "parallel/denormals.h"

namespace hyperunmix {
namespace {

using namespace std::chrono_literals;

// A small scene's loops are tens of microseconds apart: less than it takes to wake a sleeping thread.
constexpr auto kSpinTime = 300us;
constexpr auto kMoveInterval = 5ms;
// After this long without a job, the working memory of the last ones is given back.
constexpr auto kIdleTime = 1s;
// A job gives way to those this many times smaller, which also bounds how deeply they nest...
constexpr double kMuchSmaller = 4;
// ...and for this share of its time at most, so that a stream of small jobs cannot starve it.
constexpr double kMostTimeLent = 0.75;

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");  // `yield` takes no time on most such processors
#endif
}

// Yielding lets the JavaScript thread have the core, but is a system call, so the first microseconds go
// without.
bool spinUntil(FunctionRef<bool()> done) {
  for (int attempt = 0; attempt < 500; ++attempt, relax()) {
    if (done()) return true;
  }
  const auto deadline = Clock::now() + kSpinTime;
  while (!done()) {
    if (Clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

// These locks are held for nanoseconds, so sleeping on one costs far more than asking again.
void lockEagerly(std::unique_lock<std::mutex>& lock) {
  for (int attempt = 0; attempt < 200; ++attempt) {
    if (lock.try_lock()) return;
    relax();
  }
  lock.lock();
}

void trimUnlocked(std::unique_lock<std::mutex>& lock) {
  lock.unlock();
  trimSpareBuffers();
  lock.lock();
}

}  // namespace

Pool& Pool::shared() {
  static Pool* const pool = [] {
    // Handlers run before OpenBLAS's destructor unmaps the buffers that a running job may be using.
    std::atexit([] { shared().shutDown(); });
    return new Pool({availableCpus()});
  }();
  return *pool;
}

PoolLimits Pool::limits() const {
  const Lock lock(mutex_);
  return limits_;
}

void Pool::setLimits(const PoolLimits& limits) {
  const Lock lock(mutex_);
  limits_ = limits;
  if (!waiting_.empty()) startThreads();
  workPosted_.notify_all();
}

PoolLoad Pool::load() const {
  const Lock lock(mutex_);
  return currentLoad();
}

// Jobs that a free thread is about to pick up count as running.
PoolLoad Pool::currentLoad() const {
  const int queued = static_cast<int>(waiting_.size());
  const int starting = std::min(queued, freeThreads());
  double bytes = 0;
  std::for_each(std::next(waiting_.begin(), starting), waiting_.end(),
                [&](const auto& job) { bytes += job->bytes_; });
  return {static_cast<int>(running_.size()) + starting, queued - starting, bytes};
}

void Pool::submit(std::shared_ptr<Job> job) {
  const Lock lock(mutex_);
  startThreads();
  const PoolLoad now = currentLoad();
  if (static_cast<int>(waiting_.size()) >= freeThreads()) {
    if (now.waitingJobs >= limits_.maxWaitingJobs) {
      throw Error("POOL_FULL", "Every thread is busy and ", now.waitingJobs,
                  " jobs are waiting; try again later, or raise maxWaitingJobs with configurePool()");
    }
    if (now.waitingBytes + job->bytes_ > limits_.maxWaitingBytes) {
      throw Error("POOL_FULL", "Every thread is busy and waiting jobs would hold ",
                  static_cast<Index>(now.waitingBytes + job->bytes_),
                  " bytes; try again later, or raise maxWaitingBytes with configurePool()");
    }
  }
  enqueue(waiting_.end(), std::move(job));
}

void Pool::resume(std::shared_ptr<Job> job) {
  const Lock lock(mutex_);
  startThreads();
  // Behind the other calls that are under way, or they would starve. Only such a job waits with a start time.
  const auto isNew = [](const auto& waiting) { return waiting->started_ == Clock::time_point{}; };
  job->started_ = Clock::now();
  enqueue(std::find_if(waiting_.begin(), waiting_.end(), isNew), std::move(job));
}

void Pool::enqueue(Queue::iterator position, std::shared_ptr<Job> job) {
  if (threads_.empty() || stopping_) throw Error("OUT_OF_MEMORY", "Could not start a thread for the job");
  waiting_.insert(position, std::move(job));
  jobsAreWaiting_ = true;
  ++postings_;
  workPosted_.notify_all();
}

bool Pool::withdraw(const Job& job) {
  Queue withdrawn;
  const Lock lock(mutex_);
  const auto position = std::find_if(waiting_.begin(), waiting_.end(),
                                     [&](const auto& waiting) { return waiting.get() == &job; });
  if (position != waiting_.end()) moveWaiting(position, withdrawn);
  return !withdrawn.empty();
}

void Pool::run(Loop& loop) {
  OpenLoop open(loop);
  open.ownerCpu = currentCpu();
  Lock lock(mutex_, std::defer_lock);
  lockEagerly(lock);
  startThreads();
  open.next = std::exchange(openLoops_, &open);
  ++postings_;
  lock.unlock();
  workPosted_.notify_all();

  loop.work(0, [] { return false; });

  lockEagerly(lock);
  OpenLoop** link = &openLoops_;
  while (*link != &open) link = &(*link)->next;
  *link = open.next;
  lock.unlock();
  const auto helpersLeft = [&] { return open.helpers == 0; };
  if (spinUntil(helpersLeft)) return;
  while (!helpersLeft()) std::this_thread::sleep_for(20us);
}

void Pool::lendThread(Job& job) {
  while (jobsAreWaiting_ && job.onPoolThread_ && !job.cancelled_) {
    const auto now = Clock::now();
    if (job.lent_ > kMostTimeLent * (now - job.started_)) return;
    Lock lock(mutex_);
    const auto smaller = std::find_if(waiting_.begin(), waiting_.end(), [&](const auto& waiting) {
      return waiting->size_ * kMuchSmaller < job.size_;
    });
    if (smaller == waiting_.end() || freeThreads() > 0) return;
    job.active_.unlock();
    unlockAndRun(lock, smaller, true);
    job.active_.lock();
    job.lent_ += Clock::now() - now;
  }
}

void Pool::startThreads() {
  try {
    while (static_cast<int>(threads_.size()) < limits_.threads && !stopping_) {
      threads_.emplace_back(&Pool::serve, this, static_cast<int>(threads_.size()));
    }
  } catch (const std::exception&) {
    // Fewer threads give the same results.
  }
}

void Pool::serve(int threadIndex) {
  const FlushDenormals flush;
  Clock::time_point lastMove;
  Lock lock(mutex_);
  while (!stopping_) {
    if (threadIndex >= limits_.threads) {
      workPosted_.wait(lock);
    } else if (!waiting_.empty()) {
      unlockAndRun(lock, waiting_.begin(), false);
      lock.lock();
    } else if (!stepAside(lock, lastMove)) {
      const unsigned seen = postings_;
      const auto posted = [&] { return postings_ != seen; };
      unlockAndHelp(lock);
      spinUntil(posted);
      lockEagerly(lock);
      if (workPosted_.wait_for(lock, kIdleTime, posted)) continue;
      if (running_.empty()) trimUnlocked(lock);
      workPosted_.wait(lock, posted);
    }
  }
}

void Pool::unlockAndRun(Lock& lock, Queue::iterator position, bool onLentThread) {
  const std::shared_ptr<Job> job = *position;
  moveWaiting(position, running_);
  occupiedThreads_ += !onLentThread;
  lock.unlock();
  {
    const std::lock_guard active(job->active_);
    job->onPoolThread_ = true;
    job->started_ = Clock::now();
    job->run();
  }
  lock.lock();
  running_.erase(position);
  occupiedThreads_ -= !onLentThread;
  lock.unlock();
  job->retire();
}

// Sharing the owner's core helps nobody. The move comes before joining, so the owner never waits for it.
bool Pool::stepAside(Lock& lock, Clock::time_point& lastMove) {
  if (!openLoops_ || openLoops_->ownerCpu != currentCpu() || Clock::now() < lastMove + kMoveInterval)
    return false;
  const int cpu = openLoops_->ownerCpu;
  lock.unlock();
  leaveCpu(cpu);
  lastMove = Clock::now();
  lockEagerly(lock);
  return true;
}

void Pool::unlockAndHelp(Lock& lock) {
  OpenLoop* open = openLoops_;
  while (open && open->nextSlot == open->loop.slots()) open = open->next;
  if (!open) return lock.unlock();
  const int slot = open->nextSlot++;
  ++open->helpers;
  lock.unlock();

  open->loop.work(slot, [&] { return jobsAreWaiting_.load(); });
  --open->helpers;
}

void Pool::moveWaiting(Queue::iterator position, Queue& destination) {
  destination.splice(destination.end(), waiting_, position);
  jobsAreWaiting_ = !waiting_.empty();
}

int Pool::freeThreads() const {
  return std::max(0, std::min(limits_.threads, static_cast<int>(threads_.size())) - occupiedThreads_);
}

void Pool::shutDown() {
  Lock lock(mutex_);
  stopping_ = true;
  ++postings_;
  for (const Queue* queue : {&running_, &waiting_}) {
    for (const auto& job : *queue) job->cancel();
  }
  std::vector<std::thread> threads = std::move(threads_);
  lock.unlock();
  workPosted_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

}  // namespace hyperunmix
