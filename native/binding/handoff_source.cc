#include "handoff_source.h"

#include "loan.h"

namespace hyperunmix::binding {
namespace {

using namespace std::chrono_literals;

// Up to this size a cube is copied whole, once, in a few milliseconds.
constexpr Index kSmallCubeBytes = 16 << 20;
constexpr Index kGatherSamples = 1 << 17;
// A loan may hold the JavaScript thread this many times as long as copying would. The copy would also take a
// core and half of the memory's bandwidth from the job.
constexpr double kLongestLoan = 3;

double secondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

}  // namespace

HandoffSource::HandoffSource(const CubeShape& shape, std::function<void()> ring)
    : PixelSource(shape), ring_(std::move(ring)) {}

bool HandoffSource::isSmall() const { return shape().pixels() * shape().pixelBytes() <= kSmallCubeBytes; }

// Loans are made one at a time, so with other jobs they would be a queue where copies are not.
void HandoffSource::forEachBlock(Context& context, Index length, Pace pace, BlockVisitor visit) {
  if (isSmall() || pace == Pace::kUneven) return PixelSource::forEachBlock(context, length, pace, visit);
  std::optional<Loan> loan;
  double workSeconds = 0;  // a pixel, of late
  for (Index first = 0; first < shape().pixels(); first += length) {
    const Index count = std::min(length, shape().pixels() - first);
    const bool borrows = first > 0 && workSeconds < kLongestLoan * copySeconds_ && context.isAlone();
    if (loan && (!borrows || loan->isDue())) loan.reset();
    if (borrows && !loan) loan.emplace(context, [&](auto lend) { order(std::move(lend)); });
    std::optional<CubeView> view = loan ? loan->cube() : std::nullopt;
    if (!view) {
      loan.reset();
      view = read(context, first, count);
    }
    const auto start = Clock::now();
    visit(*view, first, count);
    const double seconds = secondsSince(start) / static_cast<double>(count);
    workSeconds = first > 0 ? (3 * workSeconds + seconds) / 4 : seconds;
  }
}

CubeView HandoffSource::read(Context& context, Index first, Index count) {
  if (isSmall()) first = 0, count = shape().pixels();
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

void HandoffSource::gather(Context& context, const Index* pixels, Index count, double* spectra) {
  if (isSmall()) return read(context, 0, shape().pixels()).gather(pixels, count, spectra);
  const Index bands = shape().bands;
  for (Index done = 0; done < count;) {
    const Index batch = std::min(count - done, divideUp(kGatherSamples, bands));
    // The order owns its memory, because a cancelled job may be gone by the time it is filled.
    const auto copy = std::make_shared<std::vector<double>>(batch * bands);
    await(context, order([copy, wanted = std::vector<Index>(pixels + done, pixels + done + batch)](
                             const CubeView& cube) {
            cube.gather(wanted.data(), static_cast<Index>(wanted.size()), copy->data());
          }));
    std::copy(copy->begin(), copy->end(), spectra + done * bands);
    done += batch;
  }
}

void HandoffSource::orderBlock(Block& block, Index first, Index count) {
  if (block.capacity < count) {
    block.storage = Buffer<char>(count * shape().pixelBytes());
    block.capacity = count;
  }
  block.first = first;
  block.count = count;
  block.ticket = order([this, &block, first, count](const CubeView& cube) {
    const auto start = Clock::now();
    block.view = cube.copyBlock(first, count, block.storage.data());
    const double seconds = secondsSince(start) / static_cast<double>(count);
    if (copySeconds_ == 0 || seconds < copySeconds_) copySeconds_ = seconds;
  });
}

Index HandoffSource::order(std::function<void(const CubeView&)> fill) {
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

void HandoffSource::serve(FunctionRef<CubeView()> locate) {
  const std::lock_guard filling(filling_);
  Lock lock(mutex_);
  if (orders_.empty() || failure_) return;
  const auto fill = std::move(orders_.front());
  orders_.pop_front();
  lock.unlock();
  try {
    fill(locate());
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
