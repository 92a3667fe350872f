

#include <optional>

#include "calls.h"
#include "operation.h"
#include "parallel/denormals.h"

namespace hyperunmix::binding {
namespace {

// JavaScript runs only inside progress reports, so the samples can be read in place if they are found anew
// each time.
class BorrowedSource : public Caller {
 public:
  explicit BorrowedSource(const Request& request)
      : Caller(request.cubeShape()), request_(request), samples_(request.child("cube").array("data")) {}

  void runErrand(Context&, FunctionRef<void(const Request&)> errand) override {
    const FlushDenormals ordinary(false);
    errand(request_);
  }

 private:
  CubeView read(Context&, Index, Index) override { return viewOf(samples_, shape()); }
  void withWholeCube(Context&, FunctionRef<void(const CubeView&)> visit) override {
    visit(viewOf(samples_, shape()));
  }

  Request request_;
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
    if (request.has("cube")) source.emplace(request);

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

Napi::Value mapSync(const Napi::CallbackInfo& info) {
  const auto number = [&](int index) { return info[index].As<Napi::Number>().DoubleValue(); };
  SyncJob job(info[0]);
  try {
    const auto mapper = std::static_pointer_cast<Mapper>(objectOf(info[0]));
    const Model& model = mapper->model();
    const CubeShape shape{static_cast<Index>(number(3)), static_cast<Index>(number(4)),
                          static_cast<int>(model.library.spectra.rows()), sampleTypeOf(info[2]),
                          static_cast<Interleave>(number(5))};
    MemorySource source(viewOf(info[2], shape));
    SceneOptions options;
    options.noData = number(6);
    options.pixels = statesOf(info[7], shape.pixels());
    const AnyMaps maps =
        mapsOf({info[8], info[9], info[10], info[11]}, model.isDouble, model.library.classes, shape.pixels());
    Context context(Pool::shared(), job, static_cast<int>(number(1)));
    const FlushDenormals flush;
    mapper->map(context, source, std::move(options), maps);
    trimSpareBuffers();
    return info.Env().Undefined();
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    return job.cancelled() ? Napi::Value() : currentFailure().toJavaScript(info.Env());
  }
}

}  // namespace hyperunmix::binding
