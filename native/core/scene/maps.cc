#include "scene/maps.h"

#include "base/error.h"

namespace hyperunmix {
namespace {

// Threads write side by side, so all would otherwise wait while one faults in each page.
template <class T>
void faultIn(Context& context, T* values, Index count) {
  constexpr Index kPage = 4096 / sizeof(T), kHugePage = 512 * kPage;
  if (!values || count < 2 * kHugePage) return;
  preferHugePages(values, count * sizeof(T));
  context.forEach(divideUp(count, kHugePage), [&](Index part, int) {
    for (Index i = part * kHugePage; i < std::min(count, (part + 1) * kHugePage); i += kPage) values[i] = 0;
  });
}

}  // namespace

template <class T>
MapWriter<T>::MapWriter(Context& context, const Scene& scene, int materials, Brightness brightness,
                        const Maps<T>& maps)
    : scene_(scene),
      layout_{maps, scene.pixels(), materials, brightness == Brightness::kCoefficientSum,
              static_cast<T>(scene.scale() / std::sqrt(scene.bands()))},
      tileSums_(materials + 1, scene.tiles()) {
  faultIn(context, maps.abundances, materials * scene.pixels());
  faultIn(context, maps.brightness, scene.pixels());
  faultIn(context, maps.residual, scene.pixels());
  faultIn(context, maps.detail, materials * scene.pixels());
}

template <class T>
void MapWriter<T>::write(Index tile, const T* coefficients, const T* squaredMisfit, const T* used) {
  kernels<MapKernels<T>>().write(layout_, tile, coefficients, squaredMisfit, used,
                                 tileSums_.col(tile).data());
}

template <class T>
MapTotals MapWriter<T>::totals() const {
  Vector sums = Vector::Zero(layout_.materials + 1);
  for (const auto& ofTile : tileSums_.colwise()) sums += ofTile;
  if (!sums.allFinite())
    throw Error("NUMERICAL_FAILURE", "The solve overflowed; try smaller weights or double precision");
  MapTotals totals;
  totals.counts = scene_.counts();
  totals.abundanceSums = sums.head(layout_.materials);
  totals.squaredResidualSum = sums[layout_.materials] / scene_.bands() * scene_.scale() * scene_.scale();
  return totals;
}

template class MapWriter<float>;
template class MapWriter<double>;

}  // namespace hyperunmix
