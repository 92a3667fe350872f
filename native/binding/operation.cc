#include "operation.h"

#include <map>

#include "base/error.h"

namespace hyperunmix::binding {
namespace {

std::map<std::string, Prepare>& operations() {
  static std::map<std::string, Prepare> byName;
  return byName;
}

Reply failure(const char* code, const char* message) {
  return Reply().set("error", Reply().set("code", code).set("message", message));
}

}  // namespace

Operation::Operation(const char* name, Prepare prepare) { operations().emplace(name, prepare); }

Work prepareWork(const Request& request) { return operations().at(request.text("operation"))(request); }

Work onPixels(const Request& request, std::function<Reply(Context&, const Sample&, Caller*)> work) {
  if (!request.has("cube")) {
    return [work = std::move(work), sampler = request.handle<Sampler>("sampler")](Context& context, Caller*) {
      return work(context, sampler->sample(), nullptr);
    };
  }
  return
      [work = std::move(work), options = request.sceneOptions()](Context& context, Caller* caller) mutable {
        return work(context, {*caller, std::move(options)}, caller);
      };
}

Reply currentFailure() {
  try {
    throw;
  } catch (const Error& error) {
    return failure(error.code(), error.what());
  } catch (const Cancelled&) {
    return failure("INTERNAL", "The job was cancelled");
  } catch (const std::bad_alloc&) {
    return failure("OUT_OF_MEMORY",
                   kCopiesArrays ? "WebAssembly has 2 GiB for all jobs, which is not enough for this one. "
                                   "Run fewer at once, or work from a file with a lower memory option"
                                 : "There is not enough memory for this job");
  } catch (const std::exception& error) {
    return failure("INTERNAL", error.what());
  }
}

}  // namespace hyperunmix::binding
