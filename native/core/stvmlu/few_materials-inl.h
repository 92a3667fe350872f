#pragma once

// The kernels of updates.h for so few materials that a pixel's values stay in registers. Divisions, and the
// wait for the next tile, then hide behind the products.

#include "stvmlu/formulas-inl.h"

namespace hyperunmix {
namespace {

constexpr int kFewMaterials = kHas32Registers ? 8 : 4;

#define FOR_EACH_MATERIAL(m) UNROLLED_FOR (int m = 0; m < count; ++m)
#define FOR_EACH_VECTOR(v) UNROLLED_FOR (int v = 0; v < kWidth; ++v)

template <class T, int count>
struct FewMaterials {
  using Column = Vec<T>[count];
  // So many rows of sums fill the registers.
  static constexpr int kSumRows = (kHas32Registers ? 24 : 12) / (count < 3 ? 3 : count);

  static void project(const ReducedEndmembers<T>& basis, const T* reduced, T* projected) {
    constexpr int kWidth = count <= kFewMaterials / 2 ? 4 : 2;
    constexpr int kHalf = kWidth / 2 * kLanes<T>;  // each of the two loops fetches half as much as it reads
    const int rank = basis.rank;
    const T *remainder = reduced + rank * kTile, *matrix = basis.matrix;
    Lookahead<T> coming{reduced + tileStride(rank)};
    for (int p = 0; p < kTile; p += kWidth * kLanes<T>) {
      Column y[kWidth];
      FOR_EACH_VECTOR (v)
        FOR_EACH_MATERIAL (m) y[v][m] = Vec<T>{};
      for (int k = 0; k < rank; ++k) {
        coming.template fetch<kHalf>();
        FOR_EACH_VECTOR (v) {
          const Vec<T> z = load(reduced + k * kTile + p + v * kLanes<T>);
          FOR_EACH_MATERIAL (m) y[v][m] += matrix[k * count + m] * z;
        }
      }
      Vec<T> squares[kWidth];
      FOR_EACH_VECTOR (v) squares[v] = load(remainder + p + v * kLanes<T>);
      for (int k = 0; k < rank; ++k) {
        coming.template fetch<kHalf>();
        FOR_EACH_VECTOR (v) {
          Vec<T> rest = load(reduced + k * kTile + p + v * kLanes<T>);
          FOR_EACH_MATERIAL (m) rest -= matrix[k * count + m] * y[v][m];
          squares[v] += rest * rest;
        }
      }
      coming.template fetch<4 * kHalf>();
      FOR_EACH_VECTOR (v) {
        T* to = projected + p + v * kLanes<T>;
        FOR_EACH_MATERIAL (m) {
          store(to + m * kTile, y[v][m]);
          fetchAhead(to + m * kTile, tileStride(count));
        }
        store(to + count * kTile, squares[v]);
        store(to + (count + 1) * kTile, load(remainder + kTile + p + v * kLanes<T>));
      }
    }
  }

  // ‖x − As‖ of the pixels at `reduced`. Leaves A·s in `fitted`.
  [[gnu::always_inline]] static Vec<T> misfit(const T* matrix, const T* reduced, const Column& s,
                                              Column& fitted) {
    Vec<T> squares = load(reduced + count * kTile);
    FOR_EACH_MATERIAL (k) {
      fitted[k] = matrix[k * count] * s[0];
      UNROLLED_FOR (int m = 1; m < count; ++m) fitted[k] += matrix[k * count + m] * s[m];
      const Vec<T> rest = load(reduced + k * kTile) - fitted[k];
      squares += rest * rest;
    }
    return sqrt(squares);
  }

  static T weigh(const ReducedEndmembers<T>& endmembers, const T* reduced, const T* abundances, const T* data,
                 int dataRows, T* dataSums, T* abundanceSums, T* weighted) {
    const T* matrix = endmembers.matrix;
    Lookahead<T> comingPixels{reduced + tileStride(count)}, comingAbundances{abundances + count * kTile};
    Vec<T> loss{};
    ROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>) {
      comingPixels.template fetch<(count + 2) * kLanes<T>>();
      comingAbundances.template fetch<count * kLanes<T>>();
      Column s, fitted;
      FOR_EACH_MATERIAL (m) s[m] = load(abundances + m * kTile + p);
      const Vec<T> norm = misfit(matrix, reduced + p, s, fitted), weight = robustWeight<T>(norm);
      loss += norm;
      FOR_EACH_MATERIAL (m) store(weighted + m * kTile + p, weight * s[m]);
    }
    inBlocks<kSumRows>(0, dataRows, [&](int row, auto rows) {
      // The next tile of `reduced` has been asked for already.
      if (data == reduced)
        return accumulateBlock<rows(), count>(data + row * kTile, weighted, count,
                                              dataSums + row * count * kLanes<T>, nullptr);
      accumulateBlock<rows(), count>(data + row * kTile, weighted, count, dataSums + row * count * kLanes<T>,
                                     tileStride(dataRows));
    });
    accumulateTriangle(abundances, weighted, abundanceSums);
    return sumLanes(loss);
  }

  static void accumulateTriangle(const T* abundances, const T* weighted, T* laneSums) {
    Column sums[count];
    FOR_EACH_MATERIAL (i) {
      UNROLLED_FOR (int j = 0; j <= i; ++j) sums[i][j] = load(laneSums + (i * count + j) * kLanes<T>);
    }
    ROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>) {
      FOR_EACH_MATERIAL (i) {
        UNROLLED_FOR (int j = 0; j <= i; ++j)
          sums[i][j] += load(abundances + i * kTile + p) * load(weighted + j * kTile + p);
      }
    }
    FOR_EACH_MATERIAL (i) {
      UNROLLED_FOR (int j = 0; j <= i; ++j) store(laneSums + (i * count + j) * kLanes<T>, sums[i][j]);
    }
  }

  static AbundanceChange<T> updateAbundances(const ReducedEndmembers<T>& endmembers, const AdmmStep<T>& step,
                                             const T* reduced, const T* smooth, T* proxInput, T* abundances,
                                             T* scratch) {
    AbundanceRule<T> rule(step, reduced + (count + 1) * kTile, smooth, proxInput, abundances);
    const T *matrix = endmembers.matrix, *transposed = endmembers.transposed;
    Lookahead<T> comingPixels{reduced + tileStride(count)}, comingAbundances{abundances + count * kTile};
    ROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>) {
      comingPixels.template fetch<(count + 2) * kLanes<T>>();
      comingAbundances.template fetch<count * kLanes<T>>();
      Column s, fitted;
      FOR_EACH_MATERIAL (m) s[m] = load(abundances + m * kTile + p);
      store(scratch + p, robustWeight<T>(misfit(matrix, reduced + p, s, fitted)));
      FOR_EACH_MATERIAL (m) store(scratch + (m + 1) * kTile + p, fitted[m]);
    }
    ROLLED_FOR (int m = 0; m < count; ++m) {
      ROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>) {
        Vec<T> observed{}, modelled{};
        FOR_EACH_MATERIAL (k) {
          observed += transposed[m * count + k] * load(reduced + k * kTile + p);
          modelled += transposed[m * count + k] * load(scratch + (k + 1) * kTile + p);
        }
        rule.apply(m, p, load(scratch + p) * observed, load(scratch + p) * modelled);
      }
    }
    return rule.change();
  }
};

#undef FOR_EACH_MATERIAL
#undef FOR_EACH_VECTOR

}  // namespace
}  // namespace hyperunmix
