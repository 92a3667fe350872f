#include "tv/prox.h"

#include <numeric>
#include <utility>

namespace hyperunmix {
namespace {

// Margins are computed twice, so blocks are as large as the cache and a fair split among threads allow.
constexpr Index kBlockWidth = 1024;
constexpr Index kBlockHeight = 512;

// A single column is a single row, which fills the vectors.
Grid lyingDown(Grid grid) {
  if (grid.width == 1) std::swap(grid.width, grid.height);
  return grid;
}

// FISTA's weights, and none on the last step, whose result is the answer.
template <class T>
std::vector<T> momentumSchedule(int steps) {
  std::vector<T> momentum(steps, 0);
  double t = 1;
  for (int step = 0; step + 1 < steps; ++step) {
    const double next = (1 + std::sqrt(1 + 4 * t * t)) / 2;
    momentum[step] = static_cast<T>((t - 1) / next);
    t = next;
  }
  return momentum;
}

}  // namespace

template <class T>
TvProx<T>::TvProx(const Context& context, const Grid& grid, int maps, int steps, Target target)
    : grid_(lyingDown(grid)),
      maps_(maps),
      pitch_(roundUp(grid_.width, kTvAlignment)),
      blockWidth_(roundUp(divideUp(grid_.width, divideUp(grid_.width, kBlockWidth)), kTvAlignment)),
      kernels_(kernels<TvKernels<T>>(target)),
      momentum_(momentumSchedule<T>(steps)),
      duals_(dualsOfMap(maps)),
      nextDuals_(dualsOfMap(maps)),
      scratch_(static_cast<int>(tileCount(tvScratchSize(blockWidth_, steps))), context.slots()) {
  cutIntoBlocks(context.slots());
  rowSums_.resize(divideUp(grid_.width, blockWidth_) * maps * grid_.height);
}

// A band of rows for each thread, where it pays: those are also the pixels it has in its cache from other
// loops.
template <class T>
void TvProx<T>::cutIntoBlocks(int threads) {
  const Index margin = tvRowMargin(static_cast<int>(momentum_.size()));
  const Index leastBands = std::clamp<Index>(grid_.height / (3 * margin), 1, threads);
  const Index height = divideUp(grid_.height, roundUp(divideUp(grid_.height, kBlockHeight), leastBands));
  for (Index top = 0; top < grid_.height; top += height) {
    for (Index left = 0; left < grid_.width; left += blockWidth_) {
      blocks_.push_back(
          {left, std::min(left + blockWidth_, grid_.width), top, std::min(top + height, grid_.height)});
    }
  }
}

template <class T>
double TvProx<T>::apply(Context& context, const Tiles<T>& input, double weight, Tiles<T>& output) {
  static_assert(static_cast<int>(PixelState::kUsed) == 0);
  context.forEach(tasks(), [&](Index task, int slot) {
    const int map = static_cast<int>(task % maps_);
    const TvMap<T> problem{grid_.width,
                           grid_.height,
                           pitch_,
                           reinterpret_cast<const std::uint8_t*>(grid_.states),
                           input[0] + map * kTile,
                           output[0] + map * kTile,
                           input.stride(),
                           warm_ ? duals_.data() + dualsOfMap(map) : nullptr,
                           nextDuals_.data() + dualsOfMap(map),
                           static_cast<T>(std::clamp(weight, 1e-30, 1e30)),
                           static_cast<int>(momentum_.size()),
                           momentum_.data()};
    const TvBlock& block = blocks_[task / maps_];
    kernels_.advance(problem, block, &rowSums_[rowSumsOf(map, block)], scratch_[slot]);
  });
  std::swap(duals_, nextDuals_);
  warm_ = true;
  return std::accumulate(rowSums_.begin(), rowSums_.end(), 0.0);
}

// With u = v − div(dual), primal minus dual cost is weight·Σ (|∇u| − dual·∇u) over the edges.
template <class T>
double TvProx<T>::dualityGap(Context& context, const Tiles<T>& output, double weight) const {
  const auto isUsed = [&](Index pixel) { return !grid_.states || grid_.states[pixel] == PixelState::kUsed; };
  std::vector<double> gaps(rowSums_.size());
  context.forEach(tasks(), [&](Index task, int) {
    const int map = static_cast<int>(task % maps_);
    const TvBlock& block = blocks_[task / maps_];
    double gap = 0;
    const auto addEdge = [&](Index pixel, Index neighbour, double dual) {
      if (!isUsed(pixel) || !isUsed(neighbour)) return;
      const double slope = output.at(map, pixel) - output.at(map, neighbour);
      gap += std::abs(slope) - dual * slope;
    };
    for (Index y = block.top; y < block.bottom; ++y) {
      const T* left = duals_.data() + dualsOfMap(map) + 2 * y * pitch_;
      for (Index x = block.left, pixel = y * grid_.width + x; x < block.right; ++x, ++pixel) {
        if (x > 0) addEdge(pixel - 1, pixel, left[x]);
        if (y > 0) addEdge(pixel - grid_.width, pixel, left[pitch_ + x]);
      }
      gaps[rowSumsOf(map, block) + y] = std::exchange(gap, 0.0);
    }
  });
  return weight * std::accumulate(gaps.begin(), gaps.end(), 0.0);
}

template class TvProx<float>;
template class TvProx<double>;

}  // namespace hyperunmix
