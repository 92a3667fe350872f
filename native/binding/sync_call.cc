#include "sync_call.h"

#include <optional>

#include "operation.h"
#include "parallel/denormals.h"

namespace hyperunmix::binding {
namespace {

// JavaScript runs only inside progress reports, so the samples can be read in place if they are found anew
// each time.
class BorrowedSource : public PixelSource {
 public:
  BorrowedSource(Napi::Value samples, const CubeShape& shape) : PixelSource(shape), samples_(samples) {}

  void gather(Context&, const Index* pixels, Index count, double* spectra) override {
    viewOf(samples_, shape()).gather(pixels, count, spectra);
  }

 private:
  CubeView read(Context&, Index, Index) override { return viewOf(samples_, shape()); }

  Napi::Value samples_;
};

// Node-API refuses calls once worker.terminate() has been asked for, which is the only sign of it here.
class SyncJob : public InlineJob {
 public:
  explicit SyncJob(Napi::Value any) : any_(any) {}

  void poll() override {
    bool same;
    if (napi_strict_equals(any_.Env(), any_, any_, &same) != napi_ok) cancel();
  }

 private:
  Napi::Value any_;
};

}  // namespace

Napi::Value runSync(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const Request request(info[0].As<Napi::Object>());
  const auto onProgress = info[1].As<Napi::Function>();
  SyncJob job(onProgress);
  Reply reply;
  try {
    const Work work = prepareWork(request);
    std::optional<BorrowedSource> source;
    if (request.has("cube")) source.emplace(request.child("cube").array("data"), request.cubeShape());

    Context context(Pool::shared(), job, request.integer("threads"), [&](const char* stage, double fraction) {
      const FlushDenormals ordinary(false);
      const Napi::HandleScope scope(env);
      onProgress({Napi::String::New(env, stage), Napi::Number::New(env, fraction)});
    });
    const FlushDenormals flush;
    reply = work(context, source ? &*source : nullptr).describe(context.finish());
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    reply = currentFailure();
  }
  // After a solve the pool would do this once it is idle, but it may never have woken.
  if (request.has("cube")) trimSpareBuffers();
  return job.cancelled() ? Napi::Value() : reply.toJavaScript(env);
}

}  // namespace hyperunmix::binding
