#include <limits>

#include "scene/map_kernel.h"
#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

template <class T>
void write(const MapLayout<T>& layout, Index tile, const T* coefficients, const T* squaredMisfit,
           const T* used, double* sums) {
  constexpr int kVectors = kTile / kLanes<T>;
  constexpr T kLeastBrightness = std::numeric_limits<T>::min();
  const auto [maps, pixels, materials, dividesBySum, residualUnit] = layout;
  const int count = static_cast<int>(min<Index>(kTile, pixels - tile * kTile));
  const auto put = [&](T* map, int p, Vec<T> values) {
    if (p >= count || !map) return;
    map += tile * kTile + p;
    __builtin_prefetch(map + kTile);
    storeUpTo(map, count - p, load(used + p) > 0 ? values : splat(T(__builtin_nan(""))));
  };

  Vec<T> factors[kVectors], evenShares[kVectors], misfits{};
  for (int v = 0, p = 0; v < kVectors; ++v, p += kLanes<T>) {
    Vec<T> brightness = splat(T(!dividesBySum));
    for (int m = 0; dividesBySum && m < materials; ++m) brightness += load(coefficients + m * kTile + p);
    // A pixel that no material fits says nothing of their proportions.
    const Vec<T> dark = brightness <= kLeastBrightness ? splat(T{1}) : Vec<T>{};
    evenShares[v] = dark * load(used + p) / T(materials);
    factors[v] = load(used + p) / (brightness + dark);
    misfits += load(squaredMisfit + p) * load(used + p);
    put(maps.brightness, p, brightness);
    put(maps.residual, p, sqrt(load(squaredMisfit + p)) * residualUnit);
  }
  sums[materials] = sumLanes(misfits);
  const Vec<T> most = splat(dividesBySum ? 1 : T(__builtin_inf()));
  for (int m = 0; m < materials; ++m) {
    Vec<T> total{};
    for (int v = 0, p = 0; v < kVectors; ++v, p += kLanes<T>) {
      const Vec<T> abundance = min(most, load(coefficients + m * kTile + p) * factors[v] + evenShares[v]);
      total += abundance;
      put(maps.abundances ? maps.abundances + m * pixels : nullptr, p, abundance);
    }
    sums[m] = sumLanes(total);
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(MapKernels, write<T>)

}  // namespace hyperunmix
