#include "tv/prox.h"

#include <numeric>
#include <utility>

namespace hyperunmix {
namespace {

// Margins are computed twice, so blocks are as large as the cache and a fair split among threads allow.
constexpr Index kBlockWidth = 1024;
constexpr Index kBlockHeight = 1024;
// Fewer values than this, over all maps, stay in the cache from one call to the next.
constexpr Index kCachedValues = 1 << 16;

// A single column is a single row, which fills the vectors.
Grid lyingDown(Grid grid) {
  if (grid.width == 1) std::swap(grid.width, grid.height);
  return grid;
}

// FISTA's momentum, of which the first two steps have none.
template <class T>
std::vector<TvStep<T>> momentumSchedule(int steps) {
  std::vector<TvStep<T>> schedule(steps, {1, 0});
  double t = 1;
  for (int step = 1; step < steps; ++step) {
    const double next = (1 + std::sqrt(1 + 4 * t * t)) / 2, momentum = (t - 1) / next;
    schedule[step] = {static_cast<T>(1 + momentum), static_cast<T>(momentum / (1 + momentum))};
    t = next;
  }
  return schedule;
}

TvArea overlapOf(const TvArea& a, const TvArea& b) {
  return {std::max(a.left, b.left), std::min(a.right, b.right), std::max(a.top, b.top),
          std::min(a.bottom, b.bottom)};
}

}  // namespace

template <class T>
TvProx<T>::TvProx(const Context& context, const Grid& grid, int maps, int steps, Target target)
    : grid_(lyingDown(grid)),
      maps_(maps),
      kernels_(kernels<TvKernels<T>>(target)),
      schedule_(momentumSchedule<T>(steps)) {
  cutIntoBlocks(context.slots());
  Index scratch = 0;
  for (const Block& block : blocks_) scratch = std::max(scratch, tvScratchSize(block, steps));
  rowSums_.resize((blocks_.back().column + 1) * maps * grid_.height);
  duals_ = Buffer<T>(maps * dualsOfMap_);
  scratch_ = Scratch<T>(static_cast<int>(tileCount(scratch)), context.slots());
}

// A band of rows for each thread, where it pays: those are also the pixels it has in its cache from other
// loops.
template <class T>
void TvProx<T>::cutIntoBlocks(int threads) {
  const int steps = static_cast<int>(schedule_.size());
  const Index rows = tvRowMargin(steps), columns = tvColumnMargin(steps);
  const Index leastBands = std::clamp<Index>(grid_.height / (3 * rows), 1, threads);
  const Index height = divideUp(grid_.height, roundUp(divideUp(grid_.height, kBlockHeight), leastBands));
  const Index width = roundUp(divideUp(grid_.width, divideUp(grid_.width, kBlockWidth)), kTvAlignment);
  const TvArea whole{0, grid_.width, 0, grid_.height};
  for (Index top = 0; top < grid_.height; top += height) {
    for (Index left = 0; left < grid_.width; left += width) {
      const TvArea inner = overlapOf(whole, {left, left + width, top, top + height});
      const TvArea outer =
          overlapOf(whole, {left - columns, inner.right + columns, top - rows, inner.bottom + rows});
      const Index pitch = 2 * roundUp(outer.right - outer.left, kTvAlignment);
      blocks_.push_back({{inner, outer, pitch}, dualsOfMap_, left / width});
      dualsOfMap_ += (outer.bottom - outer.top) * pitch;
    }
  }
}

// A block's margins come out wrong, so it takes their duals from the blocks that have them inside.
template <class T>
void TvProx<T>::renewMargins(int map, const Block& block) {
  for (const Block& other : blocks_) {
    const auto [left, right, top, bottom] = overlapOf(block.outer, other.inner);
    if (&other == &block || left >= right) continue;
    for (Index y = top; y < bottom; ++y) {
      std::copy_n(duals_.data() + dualsAt(map, other, left, y), 2 * roundUp(right - left, kernels_.lanes),
                  duals_.data() + dualsAt(map, block, left, y));
    }
  }
}

template <class T>
double TvProx<T>::apply(Context& context, const Planes<T>& input, double weight, Planes<T>& output) {
  static_assert(static_cast<int>(PixelState::kUsed) == 0);
  const auto bound = static_cast<T>(std::clamp(weight, 1e-18, 1e18));
  const bool isWarm = dualsWeight_ > 0;
  // The first step's reach brings the duals to the new weight.
  schedule_[0].reach = isWarm ? bound / dualsWeight_ : 1;
  if (isWarm && blocks_.size() > 1) {
    context.forEach(tasks(), [&](Index task, int) { renewMargins(task % maps_, blocks_[task / maps_]); });
  }
  std::fill(rowSums_.begin(), rowSums_.end(), 0.0);
  context.forEach(tasks(), [&](Index task, int slot) {
    const int map = static_cast<int>(task % maps_);
    const TvMap<T> problem{grid_.width,
                           reinterpret_cast<const std::uint8_t*>(grid_.states),
                           input[map],
                           output[map],
                           bound,
                           static_cast<int>(schedule_.size()),
                           schedule_.data(),
                           grid_.width * grid_.height * maps_ < kCachedValues};
    const Block& block = blocks_[task / maps_];
    T* duals = duals_.data() + dualsAt(map, block, block.outer.left, block.outer.top);
    if (!isWarm) std::fill_n(duals, (block.outer.bottom - block.outer.top) * block.pitch, T{0});
    kernels_.advance(problem, block, duals, &rowSums_[rowSumsOf(map, block)], scratch_[slot]);
  });
  dualsWeight_ = bound;
  return std::accumulate(rowSums_.begin(), rowSums_.end(), 0.0);
}

// With u = v − div(dual), primal minus dual cost is weight·Σ (|∇u| − dual·∇u) over the edges.
template <class T>
double TvProx<T>::dualityGap(Context& context, const Planes<T>& output, double weight) const {
  const auto isUsed = [&](Index pixel) { return !grid_.states || grid_.states[pixel] == PixelState::kUsed; };
  const double toUnit = 1.0 / dualsWeight_;
  const int lanes = kernels_.lanes;
  std::vector<double> gaps(rowSums_.size());
  context.forEach(tasks(), [&](Index task, int) {
    const int map = static_cast<int>(task % maps_);
    const Block& block = blocks_[task / maps_];
    double gap = 0;
    const auto addEdge = [&](Index pixel, Index neighbour, double dual) {
      if (!isUsed(pixel) || !isUsed(neighbour)) return;
      const double slope = output[map][pixel] - output[map][neighbour];
      gap += std::abs(slope) - toUnit * dual * slope;
    };
    for (Index y = block.inner.top; y < block.inner.bottom; ++y) {
      for (Index x = block.inner.left, pixel = y * grid_.width + x; x < block.inner.right; ++x, ++pixel) {
        const Index lane = x & (lanes - 1);
        const T* left = duals_.data() + dualsAt(map, block, x - lane, y) + lane;
        if (x > 0) addEdge(pixel - 1, pixel, left[0]);
        if (y > 0) addEdge(pixel - grid_.width, pixel, left[lanes]);
      }
      gaps[rowSumsOf(map, block) + y] = std::exchange(gap, 0.0);
    }
  });
  return weight * std::accumulate(gaps.begin(), gaps.end(), 0.0);
}

template class TvProx<float>;
template class TvProx<double>;

}  // namespace hyperunmix
