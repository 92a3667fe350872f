#pragma once

// The kernels of updates.h for so few materials that a pixel's values stay in registers. Divisions, and the
// wait for the next tile, then hide behind the products.

#include "stvmlu/formulas-inl.h"

namespace hyperunmix {
namespace {

constexpr int kFewMaterials = kHas32Registers ? 8 : 4;

#define FOR_EACH_MATERIAL(m) UNROLLED_FOR (int m = 0; m < count; ++m)

template <class T, int count>
struct FewMaterials {
  using Column = Vec<T>[count];
  // So many rows of sums fill the registers.
  static constexpr int kSumRows = (kHas32Registers ? 24 : 12) / (count < 3 ? 3 : count);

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

}  // namespace
}  // namespace hyperunmix
