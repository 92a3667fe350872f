#include "calls.h"
#include "linalg/blas.h"
#include "operation.h"
#include "simd/target.h"

namespace hyperunmix::binding {
namespace {

Napi::Value describeBuild(const Napi::CallbackInfo& info) {
  std::string targets;
  for (const Target target : supportedTargets())
    targets += std::string(targets.empty() ? "" : ",") + nameOf(target);
  const std::string eigen = std::to_string(EIGEN_WORLD_VERSION) + "." + std::to_string(EIGEN_MAJOR_VERSION) +
                            "." + std::to_string(EIGEN_MINOR_VERSION);
  return Reply()
      .set("vectorTarget", nameOf(activeTarget()))
      .set("vectorTargets", targets)
      .set("blas", blas::version())
      .set("blasKernel", blas::kernelName())
      .set("eigen", eigen)
      .toJavaScript(info.Env());
}

Napi::Value describePool(const Napi::CallbackInfo& info) {
  const PoolLimits limits = Pool::shared().limits();
  const PoolLoad load = Pool::shared().load();
  return Reply()
      .set("threads", static_cast<double>(limits.threads))
      .set("maxWaitingJobs", limits.maxWaitingJobs)
      .set("maxWaitingBytes", limits.maxWaitingBytes)
      .set("runningJobs", static_cast<double>(load.runningJobs))
      .set("waitingJobs", static_cast<double>(load.waitingJobs))
      .set("waitingBytes", load.waitingBytes)
      .toJavaScript(info.Env());
}

void configurePool(const Napi::CallbackInfo& info) {
  const Request limits(info[0].As<Napi::Object>());
  Pool::shared().setLimits(
      {limits.integer("threads"), limits.number("maxWaitingJobs"), limits.number("maxWaitingBytes")});
}

void adviseHugePages(const Napi::CallbackInfo& info) {
  auto buffer = info[0].As<Napi::ArrayBuffer>();
  preferHugePages(buffer.Data(), buffer.ByteLength());
}

// Frees a native object once no job uses it, without waiting for the garbage collector.
void release(const Napi::CallbackInfo& info) { info[0].As<Handle>().Data()->reset(); }

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports.Set("start", Napi::Function::New(env, start));
  exports.Set("serve", Napi::Function::New(env, serve));
  exports.Set("cancel", Napi::Function::New(env, cancel));
  exports.Set("runSync", Napi::Function::New(env, runSync));
  exports.Set("mapSync", Napi::Function::New(env, mapSync));
  exports.Set("release", Napi::Function::New(env, release));
  exports.Set("describeBuild", Napi::Function::New(env, describeBuild));
  exports.Set("describePool", Napi::Function::New(env, describePool));
  exports.Set("configurePool", Napi::Function::New(env, configurePool));
  exports.Set("preferHugePages", Napi::Function::New(env, adviseHugePages));
#if defined(__wasm__)
  exports.Set("setCopiers", Napi::Function::New(env, setCopiers));
#endif
  return exports;
}

}  // namespace

NODE_API_MODULE(hyperunmix, initialize)

}  // namespace hyperunmix::binding
