#include "scene/maps.h"

#include "base/error.h"

namespace hyperunmix {

template <class T>
MapWriter<T>::MapWriter(const Scene& scene, int materials, Brightness brightness, const Maps<T>& maps)
    : scene_(scene),
      layout_{maps, scene.pixels(), materials, brightness == Brightness::kCoefficientSum,
              static_cast<T>(scene.scale() / std::sqrt(scene.bands()))},
      tileSums_(materials + 1, scene.tiles()) {
  preferHugePages(maps.abundances, materials * scene.pixels() * sizeof(T));
  preferHugePages(maps.brightness, scene.pixels() * sizeof(T));
  preferHugePages(maps.residual, scene.pixels() * sizeof(T));
}

template <class T>
void MapWriter<T>::write(Index tile, const T* coefficients, const T* squaredMisfit, const T* used) {
  kernels<MapKernels<T>>().write(layout_, tile, coefficients, squaredMisfit, used,
                                 tileSums_.col(tile).data());
}

template <class T>
MapTotals MapWriter<T>::totals() const {
  Vector means = Vector::Zero(layout_.materials + 1);
  for (const auto& sums : tileSums_.colwise()) means += sums;
  means /= static_cast<double>(scene_.counts().used);
  if (!means.allFinite()) {
    throw Error("NUMERICAL_FAILURE", "The solve overflowed; try smaller weights or double precision");
  }
  return {means.head(layout_.materials),
          std::sqrt(means[layout_.materials] / scene_.bands()) * scene_.scale()};
}

template class MapWriter<float>;
template class MapWriter<double>;

}  // namespace hyperunmix
