#include "handoff_source.h"

namespace hyperunmix::binding {
namespace {

using namespace std::chrono_literals;

// Up to this size a cube is copied whole, once, in a few milliseconds.
constexpr Index kSmallCubeBytes = 16 << 20;

}  // namespace

HandoffSource::HandoffSource(const Request& request, std::function<void()> ring)
    : Caller(request.cubeShape()), ring_(std::move(ring)) {
  const CubeView cube = cubeOf(request);
  if (kCopiesArrays || request.child("cube").flag("staysPut")) whole_ = cube;
}

bool HandoffSource::isSmall() const { return shape().pixels() * shape().pixelBytes() <= kSmallCubeBytes; }

CubeView HandoffSource::read(Context& context, Index first, Index count) {
  if (!whole_ && isSmall()) {
    orderBlock(blocks_[0], 0, shape().pixels());
    await(context, ordered_);
    whole_ = blocks_[0].view;
  }
  if (whole_) return *whole_;
  const auto holds = [](Index from, Index length) {
    return [=](const Block& block) { return block.first == from && block.count == length; };
  };
  auto current = std::find_if(blocks_.begin(), blocks_.end(), holds(first, count));
  if (current == blocks_.end()) {
    await(context, ordered_);
    current = blocks_.begin();
    orderBlock(*current, first, count);
  }
  // The blocks form a ring, in which the one just finished with is refilled with the farthest ahead.
  for (std::size_t ahead = 1; ahead < blocks_.size(); ++ahead) {
    const Index from = first + static_cast<Index>(ahead) * count;
    const Index length = std::min(count, shape().pixels() - from);
    Block& block = blocks_[(current - blocks_.begin() + ahead) % blocks_.size()];
    if (length <= 0 || holds(from, length)(block)) continue;
    await(context, block.ticket);
    orderBlock(block, from, length);
  }
  await(context, current->ticket);
  return current->view;
}

void HandoffSource::withWholeCube(Context& context, FunctionRef<void(const CubeView&)> visit) {
  if (whole_ || isSmall()) return visit(read(context, 0, shape().pixels()));
  runErrand(context, [&](const Request& request) { visit(cubeOf(request)); });
}

void HandoffSource::runErrand(Context& context, FunctionRef<void(const Request&)> errand) {
  try {
    await(context, order(errand));
  } catch (...) {
    close();  // the errand refers to a stack that is about to unwind
    throw;
  }
}

void HandoffSource::orderBlock(Block& block, Index first, Index count) {
  if (block.capacity < count) {
    block.storage = Buffer<char>(count * shape().pixelBytes());
    block.capacity = count;
  }
  block.first = first;
  block.count = count;
  block.ticket = order([this, &block, first, count](const Request& request) {
    block.view = cubeOf(request).copyBlock(first, count, block.storage.data());
  });
}

Index HandoffSource::order(std::function<void(const Request&)> fill) {
  {
    const Lock lock(mutex_);
    orders_.push_back(std::move(fill));
  }
  ring_();
  return ++ordered_;
}

// The JavaScript thread may be busy for long, or gone; meanwhile the job can be cancelled or lend its thread.
void HandoffSource::await(Context& context, Index ticket) {
  while (filled_ < ticket) {
    context.checkpoint();
    Lock lock(mutex_);
    served_.wait_for(lock, 2ms, [&] { return filled_ >= ticket || failure_; });
    if (failure_) std::rethrow_exception(failure_);
  }
}

void HandoffSource::serve(const Request& request) {
  const std::lock_guard filling(filling_);
  Lock lock(mutex_);
  if (orders_.empty() || failure_) return;
  const auto fill = std::move(orders_.front());
  orders_.pop_front();
  lock.unlock();
  try {
    fill(request);
    lock.lock();
    ++filled_;
  } catch (...) {
    lock.lock();
    failure_ = std::current_exception();
  }
  lock.unlock();
  served_.notify_one();
}

void HandoffSource::close() {
  const std::scoped_lock lock(filling_, mutex_);
  orders_.clear();
  blocks_ = {};
}

}  // namespace hyperunmix::binding
