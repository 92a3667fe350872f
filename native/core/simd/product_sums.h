#pragma once

#include "linalg/matrix.h"
#include "parallel/chunks.h"
#include "simd/products.h"

namespace hyperunmix {

// Σ left · rightᵀ over all the tiles of a parallel loop, the same on any number of threads. Reusable.
template <class T>
class ProductSums {
 public:
  ProductSums(const Context& context, const Chunks& chunks, int rows, int columns)
      : laneSums_(static_cast<int>(tileCount(rows * columns * kMostLanes)), context.slots()),
        chunkTotals_(rows * columns, chunks.count()),
        total_(rows, columns) {
    laneSums_.setZero();
  }

  // Where a fused kernel accumulates, instead of calling add().
  T* laneSums(const Chunk& chunk) { return laneSums_[chunk.slot]; }

  void add(const Chunk& chunk, const T* left, const T* right) {
    products_.accumulate(left, static_cast<int>(total_.rows()), right, static_cast<int>(total_.cols()),
                         laneSums(chunk));
  }

  // Call at the end of every chunk.
  void close(const Chunk& chunk) {
    products_.collapse(laneSums(chunk), static_cast<int>(total_.size()),
                       chunkTotals_.col(chunk.index).data());
  }

  const RowMatrix<double>& total() {
    Eigen::Map<Vector> entries(total_.data(), total_.size());
    entries.setZero();
    for (const auto& chunkTotal : chunkTotals_.colwise()) entries += chunkTotal;
    return total_;
  }

 private:
  ProductKernels<T> products_ = kernels<ProductKernels<T>>();
  Scratch<T> laneSums_;
  Matrix chunkTotals_;
  RowMatrix<double> total_;
};

}  // namespace hyperunmix
