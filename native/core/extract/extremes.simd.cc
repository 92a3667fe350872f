#include "extract/extremes.h"

#include "simd/products-inl.h"

namespace hyperunmix {
namespace {

template <class T>
void search(const ExtremeQuery<T>& query, const T* reduced, Index firstPixel, T* scratch, T* best,
            Index* bestPixel) {
  multiply(query.directions, query.count + 1, query.rank, reduced, scratch);
  const T* remainder = reduced + query.rank * kTile;
  const T* used = remainder + kTile;
  T* weight = scratch + query.count * kTile;
  for (int p = 0; p < kTile; p += kLanes<T>) {
    const Vec<T> brightness = load(weight + p);
    const Vec<T> typical = load(remainder + p) <= query.outlierLimit ? load(used + p) : Vec<T>{};
    const Vec<T> factor = query.divides ? typical / brightness : typical;
    store(weight + p, brightness > query.leastBrightness ? factor : Vec<T>{});
  }

  for (int i = 0; i < query.count; ++i) {
    T* scores = scratch + i * kTile;
    const T offset = query.offsets[i];
    Vec<T> highest = splat<T>(-1);
    for (int p = 0; p < kTile; p += kLanes<T>) {
      const Vec<T> factor = load(weight + p);
      const Vec<T> score = factor > 0 ? abs(load(scores + p) - offset) * factor : splat<T>(-1);
      store(scores + p, score);
      highest = max(score, highest);
    }
    if (const T top = maxLane(highest); top > best[i]) {
      int p = 0;
      while (scores[p] != top) ++p;
      best[i] = top;
      bestPixel[i] = firstPixel + p;
    }
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(ExtremeKernels, search<T>)

}  // namespace hyperunmix
