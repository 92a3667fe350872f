#pragma once

#include "base/planes.h"
#include "scene/scene.h"
#include "tv/block.h"

namespace hyperunmix {

// For each map v, approaches argmin ½‖u − v‖² + weight·TV(u). TV is anisotropic, with no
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
  double apply(Context& context, const Planes<T>& input, double weight, Planes<T>& output);

  // For the last output: an upper bound on ½‖output − exact‖², summed over the maps.
  double dualityGap(Context& context, const Planes<T>& output, double weight) const;

 private:
  struct Block : TvBlock {
    Index firstDual;  // among those of one map
    Index column;     // of blocks
  };

  void cutIntoBlocks(int threads);
  void renewMargins(int map, const Block& block);
  Index tasks() const { return static_cast<Index>(blocks_.size()) * maps_; }
  Index rowSumsOf(int map, const Block& block) const { return (block.column * maps_ + map) * grid_.height; }
  // Where the duals of a pixel start, if it is the first of a vector.
  Index dualsAt(int map, const Block& block, Index x, Index y) const {
    return map * dualsOfMap_ + block.firstDual + (y - block.outer.top) * block.pitch +
           2 * (x - block.outer.left);
  }

  Grid grid_;
  int maps_;
  TvKernels<T> kernels_;
  std::vector<TvStep<T>> schedule_;
  std::vector<Block> blocks_;
  Index dualsOfMap_ = 0;
  // Sums are kept by row, so they do not depend on how the rows are dealt out to threads.
  std::vector<double> rowSums_;
  Buffer<T> duals_;
  T dualsWeight_ = 0;  // what bounds them; zero while there are none
  Scratch<T> scratch_;
};

}  // namespace hyperunmix
