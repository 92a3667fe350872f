#include "scene/maps.h"

#include "base/error.h"

namespace hyperunmix {

template <class T>
MapWriter<T>::MapWriter(const Scene& scene, int materials, Brightness brightness, const Maps<T>& maps)
    : scene_(scene),
      materials_(materials),
      brightness_(brightness),
      maps_(maps),
      tileSums_(materials + 1, scene.tiles()) {
  preferHugePages(maps.abundances, materials * scene.pixels() * sizeof(T));
  preferHugePages(maps.brightness, scene.pixels() * sizeof(T));
  preferHugePages(maps.residual, scene.pixels() * sizeof(T));
}

template <class T>
void MapWriter<T>::write(Index tile, const T* coefficients, const T* squaredMisfit, const T* used) {
  using Row = Eigen::Array<T, kTile, 1>;
  const auto rowAt = [](const T* values) { return Eigen::Map<const Row>(values); };
  const Index first = tile * kTile;
  const Index count = std::min<Index>(kTile, scene_.pixels() - first);
  const Row oneOrNaN = rowAt(used) / rowAt(used);
  const auto put = [&](T* map, const Row& values) {
    Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>>(map + first, count) = (values * oneOrNaN).head(count);
  };

  Row brightness = Row::Ones();
  Row evenShare = Row::Zero();  // a pixel that no material fits says nothing of their proportions
  Row factor = rowAt(used);
  if (brightness_ == Brightness::kCoefficientSum) {
    brightness.setZero();
    for (int m = 0; m < materials_; ++m) brightness += rowAt(coefficients + m * kTile);
    const Row dark = (brightness <= std::numeric_limits<T>::min()).template cast<T>();
    evenShare = dark * rowAt(used) / static_cast<T>(materials_);
    factor /= brightness + dark;
  }
  for (int m = 0; m < materials_; ++m) {
    Row abundance = rowAt(coefficients + m * kTile) * factor + evenShare;
    if (brightness_ == Brightness::kCoefficientSum) abundance = abundance.min(T{1});
    tileSums_(m, tile) = abundance.sum();
    put(maps_.abundances + m * scene_.pixels(), abundance);
  }
  tileSums_(materials_, tile) = (rowAt(squaredMisfit) * rowAt(used)).sum();
  put(maps_.brightness, brightness);
  put(maps_.residual,
      rowAt(squaredMisfit).sqrt() * static_cast<T>(scene_.scale() / std::sqrt(scene_.bands())));
}

template <class T>
MapTotals MapWriter<T>::totals() const {
  Vector means = Vector::Zero(materials_ + 1);
  for (const auto& sums : tileSums_.colwise()) means += sums;
  means /= static_cast<double>(scene_.counts().used);
  if (!means.allFinite()) {
    throw Error("NUMERICAL_FAILURE", "The solve overflowed; try smaller weights or double precision");
  }
  return {means.head(materials_), std::sqrt(means[materials_] / scene_.bands()) * scene_.scale()};
}

template class MapWriter<float>;
template class MapWriter<double>;

}  // namespace hyperunmix
