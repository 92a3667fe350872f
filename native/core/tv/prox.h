#pragma once

#include "scene/scene.h"
#include "tv/block.h"

namespace hyperunmix {

// For each map v (a row of the tiles), approaches argmin ½‖u − v‖² + weight·TV(u). TV is anisotropic, with no
// edge around the border or to a pixel left out. Each call continues from the duals of the one before, so a
// few steps a call keep up with an input that changes slowly.
template <class T>
class TvProx {
 public:
  static constexpr int kDefaultSteps = 10;

  TvProx(const Context& context, const Grid& grid, int maps, int steps = kDefaultSteps,
         Target target = activeTarget());

  // Writes every pixel of `output`, which must not be `input`, but not the last tile's padding.
  // Returns the output's TV. The weight must be above zero.
  double apply(Context& context, const Tiles<T>& input, double weight, Tiles<T>& output);

  // For the last output: an upper bound on ½‖output − exact‖², summed over the maps.
  double dualityGap(Context& context, const Tiles<T>& output, double weight) const;

  void forgetDuals() { warm_ = false; }

 private:
  void cutIntoBlocks(int threads);
  Index tasks() const { return static_cast<Index>(blocks_.size()) * maps_; }
  Index rowSumsOf(int map, const TvBlock& block) const {
    return (block.left / blockWidth_ * maps_ + map) * grid_.height;
  }
  Index dualsOfMap(int map) const { return 2 * map * grid_.height * pitch_; }

  Grid grid_;
  int maps_;
  Index pitch_;
  Index blockWidth_;
  TvKernels<T> kernels_;
  std::vector<T> momentum_;
  std::vector<TvBlock> blocks_;
  // Sums are kept by row, so they do not depend on how the rows are dealt out to threads.
  std::vector<double> rowSums_;
  Buffer<T> duals_;
  Buffer<T> nextDuals_;
  Tiles<T> scratch_;
  bool warm_ = false;
};

}  // namespace hyperunmix
