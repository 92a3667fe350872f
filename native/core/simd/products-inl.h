#pragma once

// The bodies of ProductKernels, for other kernels to fuse with their own work.

#include "simd/products.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

// Blocks as large as the registers allow, so that each load feeds several multiply-adds.
constexpr int kBlockVectors = kHas32Registers ? 4 : 2;
constexpr int kBlockRows = byRegisters(6, 5, 4);
constexpr int kOuterRows = byRegisters(4, 4, 2);
constexpr int kOuterColumns = kHas32Registers ? 6 : 3;

// A kernel that works through tiles in memory reads too unevenly for the processor to fetch ahead of it.
// Given a distance, it asks for the values that far beyond each one it reads, so memory and arithmetic
// overlap.
template <class T>
inline void fetchAhead(const T* value, Index distance) {
  __builtin_prefetch(value + distance);
}
template <class T>
inline void fetchAhead(const T*, std::nullptr_t) {}

// The same for memory that is best fetched in order, whatever the order of its use.
template <class T>
struct Lookahead {
  const T* next;

  template <int values>
  void fetch() {
    UNROLLED_FOR (int i = 0; i < values; i += 64 / sizeof(T)) fetchAhead(next, i);
    next += values;
  }
};

constexpr int kVectorsPerLine = 64 / kVectorBytes;

// sums ±= matrix · tile, for `rows` rows and kBlockVectors vectors of pixels.
template <bool subtract, int rows, class T>
[[gnu::always_inline]] inline void multiplyBlock(const T* matrix, int depth, const T* tile,
                                                 Vec<T> (&sums)[rows][kBlockVectors]) {
  for (int k = 0; k < depth; ++k, tile += kTile) {
    Vec<T> pixels[kBlockVectors];
    UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) pixels[v] = load(tile + v * kLanes<T>);
    UNROLLED_FOR (int i = 0; i < rows; ++i) {
      const Vec<T> factor = splat(matrix[i * depth + k]);
      UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) {
        sums[i][v] = subtract ? sums[i][v] - factor * pixels[v] : sums[i][v] + factor * pixels[v];
      }
    }
  }
}

template <class T>
void multiply(const T* matrix, int rows, int depth, const T* tile, T* product) {
  for (int p = 0; p < kTile; p += kBlockVectors * kLanes<T>) {
    inBlocks<kBlockRows>(0, rows, [&](int row, auto size) {
      constexpr int kRows = size;
      Vec<T> sums[kRows][kBlockVectors];
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) sums[i][v] = Vec<T>{};
      }
      multiplyBlock<false, kRows>(matrix + row * depth, depth, tile + p, sums);
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) {
          store(product + (row + i) * kTile + p + v * kLanes<T>, sums[i][v]);
        }
      }
    });
  }
}

template <class T, class Distance>
void misfitAhead(const T* matrix, int rows, int depth, const T* coefficients, const T* data, const T* base,
                 T* squared, Distance ahead) {
  for (int p = 0; p < kTile; p += kBlockVectors * kLanes<T>) {
    Vec<T> total[kBlockVectors];
    UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v)
      total[v] = base ? load(base + p + v * kLanes<T>) : Vec<T>{};
    inBlocks<kBlockRows - 1>(0, rows, [&](int row, auto size) __attribute__((always_inline)) {
      constexpr int kRows = size;
      Vec<T> rest[kRows][kBlockVectors];
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) {
          const T* values = data + (row + i) * kTile + p + v * kLanes<T>;
          rest[i][v] = load(values);
          if (v % kVectorsPerLine == 0) fetchAhead(values, ahead);
        }
      }
      multiplyBlock<true, kRows>(matrix + row * depth, depth, coefficients + p, rest);
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) total[v] += rest[i][v] * rest[i][v];
      }
    });
    UNROLLED_FOR (int v = 0; v < kBlockVectors; ++v) store(squared + p + v * kLanes<T>, total[v]);
  }
}

template <class T>
void misfit(const T* matrix, int rows, int depth, const T* coefficients, const T* data, const T* base,
            T* squared) {
  misfitAhead(matrix, rows, depth, coefficients, data, base, squared, nullptr);
}

template <int rows, int columns, class T, class Distance>
inline void accumulateBlock(const T* left, const T* right, int stride, T* laneSums, Distance ahead) {
  Vec<T> sums[rows][columns];
  UNROLLED_FOR (int i = 0; i < rows; ++i) {
    UNROLLED_FOR (int j = 0; j < columns; ++j) sums[i][j] = load(laneSums + (i * stride + j) * kLanes<T>);
  }
  ROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>) {
    Vec<T> factors[columns];
    UNROLLED_FOR (int j = 0; j < columns; ++j) factors[j] = load(right + j * kTile + p);
    UNROLLED_FOR (int i = 0; i < rows; ++i) {
      const Vec<T> value = load(left + i * kTile + p);
      fetchAhead(left + p * rows + i * kLanes<T>, ahead);
      UNROLLED_FOR (int j = 0; j < columns; ++j) sums[i][j] += value * factors[j];
    }
  }
  UNROLLED_FOR (int i = 0; i < rows; ++i) {
    UNROLLED_FOR (int j = 0; j < columns; ++j) store(laneSums + (i * stride + j) * kLanes<T>, sums[i][j]);
  }
}

template <class T, class Distance>
void accumulateAhead(const T* left, int leftRows, const T* right, int rightRows, T* laneSums,
                     Distance ahead) {
  inBlocks<kOuterRows>(0, leftRows, [&](int i, auto rows) {
    constexpr int kRows = rows();
    inBlocks<kOuterColumns>(0, rightRows, [&](int j, auto columns) {
      accumulateBlock<kRows, columns()>(left + i * kTile, right + j * kTile, rightRows,
                                        laneSums + (i * rightRows + j) * kLanes<T>, ahead);
    });
  });
}

template <class T>
void accumulate(const T* left, int leftRows, const T* right, int rightRows, T* laneSums) {
  accumulateAhead(left, leftRows, right, rightRows, laneSums, nullptr);
}

template <class T>
void collapse(T* laneSums, int entries, double* totals) {
  for (int entry = 0; entry < entries; ++entry, laneSums += kLanes<T>) {
    totals[entry] = sumLanes(load(laneSums));
    store(laneSums, Vec<T>{});
  }
}

}  // namespace
}  // namespace hyperunmix
