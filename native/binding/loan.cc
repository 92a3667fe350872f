#include "loan.h"

namespace hyperunmix::binding {
namespace {

using namespace std::chrono_literals;

constexpr auto kTerm = 3ms;
constexpr auto kPatience = 2ms;

}  // namespace

Loan::Loan(Context& context, FunctionRef<void(std::function<void(const CubeView&)>)> order)
    : context_(context) {
  order([terms = terms_](const CubeView& cube) {
    std::unique_lock lock(terms->mutex);
    terms->cube = cube;
    terms->granted = Clock::now();
    terms->changed.notify_one();
    terms->changed.wait(lock, [&] { return terms->isOver; });
  });
  // A smaller job on this thread might wait for the JavaScript thread, which waits for this one.
  context_.keepThread(true);
}

Loan::~Loan() {
  context_.keepThread(false);
  const std::lock_guard lock(terms_->mutex);
  terms_->isOver = true;
  terms_->changed.notify_one();
}

std::optional<CubeView> Loan::cube() {
  std::unique_lock lock(terms_->mutex);
  terms_->changed.wait_for(lock, kPatience, [&] { return terms_->cube.has_value(); });
  return terms_->cube;
}

bool Loan::isDue() const { return Clock::now() > terms_->granted + kTerm; }

}  // namespace hyperunmix::binding
