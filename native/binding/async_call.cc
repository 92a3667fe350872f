

#include <optional>

#include "base/error.h"
#include "calls.h"
#include "handoff_source.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

struct Event {
  enum Kind { kProgress, kErrand, kDone } kind;
  const char* stage = nullptr;
  double fraction = 0;
};

// The half of a call that pool threads see. It may outlive its JavaScript environment, so it owns no handle.
class AsyncJob : public Job {
 public:
  explicit AsyncJob(const Request& request)
      : Job(request.number("size"), request.number("bytes")),
        work_(prepareWork(request)),
        threads_(request.integer("threads")),
        reportsProgress_(request.flag("reportsProgress")) {
    if (request.has("cube")) caller_.emplace(request, [this] { post({Event::kErrand}); });
  }

  void connect(napi_threadsafe_function channel) {
    const std::lock_guard lock(mutex_);
    channel_ = channel;
  }

  void post(const Event& event) {
    const std::lock_guard lock(mutex_);
    if (!channel_) return;
    // The last event is implied by an empty list, so that a job can end without allocating.
    if (event.kind != Event::kDone) events_.push_back(event);
    if (napi_call_threadsafe_function(channel_, nullptr, napi_tsfn_nonblocking) != napi_ok)
      channel_ = nullptr;
  }

  // One for each post.
  Event takeEvent() {
    const std::lock_guard lock(mutex_);
    if (events_.empty()) return {Event::kDone};
    const Event event = events_.front();
    events_.pop_front();
    return event;
  }

  void serve(const Request& request) { caller_->serve(request); }

  const Reply& reply() const { return reply_; }

 private:
  void run() noexcept override {
    try {
      reply_ = compute();
    } catch (...) {
      reply_ = currentFailure();
    }
    if (caller_) caller_->close();
    work_ = nullptr;
  }

  void retire() noexcept override { post({Event::kDone}); }

  Reply compute() {
    Context context(Pool::shared(), *this, threads_, [this](const char* stage, double fraction) {
      if (reportsProgress_) post({Event::kProgress, stage, fraction});
    });
    context.checkpoint();
    return work_(context, caller_ ? &*caller_ : nullptr).describe(context.finish());
  }

  Work work_;
  int threads_;
  bool reportsProgress_;
  std::optional<HandoffSource> caller_;
  Reply reply_;

  std::mutex mutex_;
  napi_threadsafe_function channel_ = nullptr;
  std::list<Event> events_;
};

// The half that belongs to the JavaScript thread. Its channel keeps Node alive for as long as the job lasts.
struct Call {
  std::shared_ptr<AsyncJob> job;
  Napi::ObjectReference request;  // keeps the cube and the outputs alive
  napi_threadsafe_function channel = nullptr;
};

using JobHandle = Napi::External<std::weak_ptr<AsyncJob>>;

void deliver(napi_env rawEnv, napi_value listener, void* context, void*) {
  if (!rawEnv) return;  // the environment is being torn down, and `context` is gone
  const Call& call = *static_cast<Call*>(context);
  const Napi::Env env(rawEnv);
  const Napi::Function notify(env, listener);
  const Event event = call.job->takeEvent();
  if (event.kind == Event::kDone) {
    call.job->connect(nullptr);
    napi_release_threadsafe_function(call.channel, napi_tsfn_release);
  }
  try {
    const auto name = [&](const char* text) { return Napi::String::New(env, text); };
    if (event.kind == Event::kProgress)
      notify({name("progress"), name(event.stage), Napi::Number::New(env, event.fraction)});
    if (event.kind == Event::kErrand) notify({name("errand")});
    if (event.kind == Event::kDone) notify({name("done"), call.job->reply().toJavaScript(env)});
  } catch (const Napi::Error&) {
    // The listener never throws, so JavaScript is being terminated, and the finalizer follows.
  }
}

// Runs after "done", or as a worker thread ends with the job still under way.
void finalize(napi_env, void* data, void*) {
  const std::unique_ptr<Call> call(static_cast<Call*>(data));
  call->job->connect(nullptr);
  Pool::shared().withdraw(*call->job);
  call->job->cancelAndDetach();
}

std::shared_ptr<AsyncJob> jobOf(Napi::Value handle) { return handle.As<JobHandle>().Data()->lock(); }

}  // namespace

Napi::Value start(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  napi_threadsafe_function channel = nullptr;
  try {
    const auto request = info[0].As<Napi::Object>();
    const auto job = std::make_shared<AsyncJob>(Request(request));
    const JobHandle handle =
        JobHandle::New(env, new std::weak_ptr(job), [](Napi::Env, auto* weak) { delete weak; });
    auto call = std::make_unique<Call>(Call{job, Napi::Persistent(request)});
    if (napi_create_threadsafe_function(env, info[1], nullptr, Napi::String::New(env, "hyperunmix"), 0, 1,
                                        call.get(), finalize, call.get(), deliver, &channel) != napi_ok) {
      throw Error("INTERNAL", "Could not open a channel to the job");
    }
    job->connect(call.release()->channel = channel);
    if (Request(request).flag("admitted")) {
      Pool::shared().resume(job);
    } else {
      Pool::shared().submit(job);
    }
    auto started = Napi::Object::New(env);
    started.Set("handle", handle);
    return started;
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    if (channel) napi_release_threadsafe_function(channel, napi_tsfn_release);
    return currentFailure().toJavaScript(env);
  }
}

void serve(const Napi::CallbackInfo& info) {
  if (const auto job = jobOf(info[0])) job->serve(Request(info[1].As<Napi::Object>()));
}

void cancel(const Napi::CallbackInfo& info) {
  const auto job = jobOf(info[0]);
  if (!job) return;
  job->cancel();
  if (Pool::shared().withdraw(*job)) job->post({Event::kDone});
}

}  // namespace hyperunmix::binding
