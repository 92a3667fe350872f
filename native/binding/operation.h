#pragma once

#include <functional>

#include "reply.h"
#include "request.h"

namespace hyperunmix::binding {

// What a job does. It touches no JavaScript value. `source` is null if the request has no cube.
using Work = std::function<Reply(Context& context, PixelSource* source)>;

// Turns a request into work, on the JavaScript thread.
using Prepare = Work (*)(const Request& request);

// Defining one at namespace scope makes `prepare` available to lib/ under that name.
struct Operation {
  Operation(const char* name, Prepare prepare);
};

// The work that the request's field "operation" names.
Work prepareWork(const Request& request);

// Work on the request's cube: calls solve(context, scene), and adds the scene's description to its reply.
template <class Solve>
Work onScene(SceneOptions options, Solve solve) {
  return [options = std::move(options), solve](Context& context, PixelSource* source) mutable {
    context.beginStage("calibrate", 0);
    Scene scene(context, *source, std::move(options));
    Reply reply = solve(context, scene);
    reply.describe(scene);
    return reply;
  };
}

// The exception being handled, as { error: { code, message } }.
Reply currentFailure();

}  // namespace hyperunmix::binding
