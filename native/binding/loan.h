#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <optional>

#include "parallel/context.h"
#include "scene/cube_view.h"

namespace hyperunmix::binding {

// While this lives, the JavaScript thread waits in native code. Nothing can then take the cube away, so the
// job may read it in place.
class Loan {
 public:
  // `order` has the JavaScript thread call its argument with the cube.
  Loan(Context& context, FunctionRef<void(std::function<void(const CubeView&)>)> order);
  Loan(const Loan&) = delete;
  ~Loan();

  // Empty if the JavaScript thread has not come after a short wait.
  std::optional<CubeView> cube();

  // The event loop must soon turn.
  bool isDue() const;

 private:
  // The order may be taken up after the loan has been given up.
  struct Terms {
    std::mutex mutex;
    std::condition_variable changed;
    std::optional<CubeView> cube;
    Clock::time_point granted;
    bool isOver = false;
  };

  Context& context_;
  const std::shared_ptr<Terms> terms_ = std::make_shared<Terms>();
};

}  // namespace hyperunmix::binding
