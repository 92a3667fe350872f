#include "parallel/context.h"

#include <algorithm>

#include "base/error.h"

namespace hyperunmix {
namespace {

constexpr double kProgressStep = 0.01;

}  // namespace

Context::Context(Pool& pool, Job& job, int threads, ProgressListener listener)
    : pool_(pool),
      job_(job),
      loop_(std::clamp(threads, 1, pool.limits().threads), job.cancelled()),
      listener_(std::move(listener)) {}

void Context::forEach(Index count, Task task) {
  checkpoint();
  loop_.begin(count, task);
  if (slots() > 1 && count > 1) {
    pool_.run(loop_);
  } else {
    loop_.work(0, [] { return false; });
  }
  loop_.rethrowFailure();
}

void Context::checkpoint() {
  pool_.lendThread(job_);
  job_.poll();
  throwIfCancelled();
}

void Context::throwIfCancelled() const {
  if (job_.cancelled()) throw Cancelled();
}

void Context::beginPart(double until) {
  partFrom_ = stageUntil_;
  partUntil_ = std::max(until, partFrom_);
}

void Context::beginStage(const char* name, double until) {
  checkpoint();
  endStage();
  stage_ = name;
  stageStart_ = Clock::now();
  reported_ = stageFrom_ = stageUntil_;
  stageUntil_ = std::clamp(partFrom_ + until * (partUntil_ - partFrom_), stageFrom_, partUntil_);
  if (listener_) listener_(stage_, reported_);
}

void Context::reportProgress(double fractionOfStage) {
  const double fraction = std::min(stageFrom_ + fractionOfStage * (stageUntil_ - stageFrom_), stageUntil_);
  if (!listener_ || fraction < reported_ + kProgressStep) return;
  reported_ = fraction;
  listener_(stage_, fraction);
}

Timings Context::finish() {
  if (listener_ && stage_) listener_(stage_, 1);
  endStage();
  return std::move(timings_);
}

void Context::endStage() {
  if (!stage_) return;
  const std::chrono::duration<double, std::milli> elapsed = Clock::now() - stageStart_;
  const char* const stage = std::exchange(stage_, nullptr);
  const auto earlier = std::find_if(timings_.begin(), timings_.end(),
                                    [&](const auto& timing) { return timing.first == stage; });
  (earlier == timings_.end() ? timings_.emplace_back(stage, 0) : *earlier).second += elapsed.count();
}

}  // namespace hyperunmix
