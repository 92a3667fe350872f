#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "parallel/pool.h"

namespace hyperunmix {

using ProgressListener = std::function<void(const char* stage, double fraction)>;
using Timings = std::vector<std::pair<std::string, double>>;  // milliseconds a stage

// A running job's access to threads, cancelling, progress and timing. Only the job's own thread calls it.
class Context {
 public:
  Context(Pool& pool, Job& job, int threads, ProgressListener listener = {});

  // The most threads in a loop at once. Results must not depend on it: it sizes scratch memory, nothing else.
  int slots() const { return loop_.slots(); }

  // Runs task(0) … task(count − 1) in any order, on any of the threads. Keep a task under some milliseconds.
  void forEach(Index count, Task task);

  // Throws Cancelled if the job was. Every loop starts with one; long serial work should call it too.
  void checkpoint();

  // The one call that tasks may make, if they cannot be kept short.
  void throwIfCancelled() const;

  // The stages that follow share the progress from where it stands up to `until`. At first they have all of
  // it.
  void beginPart(double until);
  std::pair<double, double> part() const { return {partFrom_, partUntil_}; }
  // Starts a timed stage, which takes the progress up to the share `until` of the present part.
  void beginStage(const char* name, double until);
  void reportProgress(double fractionOfStage);

  // Ends the last stage.
  Timings finish();

 private:
  void endStage();

  Pool& pool_;
  Job& job_;
  Loop loop_;
  ProgressListener listener_;
  Timings timings_;
  const char* stage_ = nullptr;
  Clock::time_point stageStart_;
  double partFrom_ = 0;
  double partUntil_ = 1;
  double stageFrom_ = 0;
  double stageUntil_ = 0;
  double reported_ = 0;
};

}  // namespace hyperunmix
