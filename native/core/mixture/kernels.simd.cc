#include "mixture/kernels.h"

#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

using Entries = Vec<double>[kLargestStacked * kLargestStacked];

inline void loadEntries(const double* stack, int count, int first, int size, Entries& entries) {
  for (int at = 0; at < size * size; ++at) entries[at] = loadUpTo(stack + at * count + first, count - first);
}

// Gauss-Jordan elimination, which needs no pivoting here.
void invertEach(double* stack, int count, int size, double* determinants) {
  for (int first = 0; first < count; first += kLanes<double>) {
    Entries matrix;
    loadEntries(stack, count, first, size, matrix);
    Vec<double> determinant = splat(1.0);
    for (int k = 0; k < size; ++k) {
      Vec<double>* pivots = matrix + k * size;
      determinant *= pivots[k];
      const Vec<double> inverse = 1 / pivots[k];
      pivots[k] = splat(1.0);
      for (int j = 0; j < size; ++j) pivots[j] *= inverse;
      for (Vec<double>* row = matrix; row < matrix + size * size; row += size) {
        if (row == pivots) continue;
        const Vec<double> factor = row[k];
        row[k] = Vec<double>{};
        for (int j = 0; j < size; ++j) row[j] -= factor * pivots[j];
      }
    }
    for (int at = 0; at < size * size; ++at) storeUpTo(stack + at * count + first, count - first, matrix[at]);
    storeUpTo(determinants + first, count - first, determinant);
  }
}

void multiplyEach(const double* left, const double* right, int count, int size, double* products) {
  for (int first = 0; first < count; first += kLanes<double>) {
    Entries a, b;
    loadEntries(left, count, first, size, a);
    loadEntries(right, count, first, size, b);
    for (int column = 0; column < size; ++column) {
      for (int row = 0; row < size; ++row) {
        Vec<double> sum{};
        for (int k = 0; k < size; ++k) sum += a[row + k * size] * b[k + column * size];
        storeUpTo(products + (row + column * size) * count + first, count - first, sum);
      }
    }
  }
}

// A whole power needs no logarithm or exponential, and taking it of a ratio to the greatest cannot overflow.
void weighNodes(const float* peaks, int nodes, int power, float tails, const float* weight, float* rows) {
  constexpr int kVectors = 4, kWidth = kLanes<float>;
  using Floats = Vec<float>;
  for (int p = 0; p < kTile; p += kVectors * kWidth) {
    const auto at = [&](int node, int v) { return rows + node * kTile + p + v * kWidth; };
    Floats greatest[kVectors], total[kVectors], factor[kVectors];
    UNROLLED_FOR (int v = 0; v < kVectors; ++v) greatest[v] = total[v] = splat(1e-30f);
    for (int j = 0; j < nodes; ++j) {
      UNROLLED_FOR (int v = 0; v < kVectors; ++v) {
        const Floats nearness = 1 / max(load(at(j, v)), splat(tails));
        store(at(j, v), nearness);
        greatest[v] = max(greatest[v], peaks[j] * nearness);
      }
    }
    UNROLLED_FOR (int v = 0; v < kVectors; ++v) factor[v] = 1 / greatest[v];
    for (int j = 0; j < nodes; ++j) {
      Floats ratio[kVectors], density[kVectors];
      UNROLLED_FOR (int v = 0; v < kVectors; ++v)
        density[v] = ratio[v] = peaks[j] * load(at(j, v)) * factor[v];
      for (int times = 1; times < power; ++times) {
        UNROLLED_FOR (int v = 0; v < kVectors; ++v) density[v] *= ratio[v];
      }
      UNROLLED_FOR (int v = 0; v < kVectors; ++v) {
        total[v] += density[v];
        store(at(j, v), density[v] * load(at(j, v)));
      }
    }
    UNROLLED_FOR (int v = 0; v < kVectors; ++v) {
      factor[v] = load(weight + p + v * kWidth) / total[v];
      store(at(nodes, v), greatest[v]);
      store(at(nodes + 1, v), total[v]);
    }
    for (int j = 0; j < nodes; ++j) {
      UNROLLED_FOR (int v = 0; v < kVectors; ++v) store(at(j, v), load(at(j, v)) * factor[v]);
    }
  }
}

}  // namespace

template <>
MixtureKernels compiledFor<MixtureKernels, kTarget>() {
  return {invertEach, multiplyEach, weighNodes};
}

}  // namespace hyperunmix
