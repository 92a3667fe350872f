#pragma once

#include <tuple>
#include "base/tiles.h"
#include "scene/calibration.h"

namespace hyperunmix {

// What turns a camera's counts into a model's units: (gain · stored + offset − dark) / (white − dark).
struct Radiometry {
  Vector gains, offsets;  // one a band
  // Bands × columns of the detector, as stored: gain and offset apply to them too. One column stands for all.
  Matrix white, dark;  // either may be empty
};

// The mean of each column of a reference over its valid samples, as bands × columns. NaN where there is none.
Matrix columnMeans(Context& context, PixelSource& source, const SceneOptions& options);

// Radiometry as one gain and one offset for each band in use and each column, in the solvers' scale.
class ColumnCorrection {
 public:
  // NaN where the white is no brighter than the dark, which leaves those pixels out.
  ColumnCorrection(const Radiometry& radiometry, const Calibration& calibration);

  // Each band has a row of gains and then one of offsets, `stride()` values apart. A row goes on for a tile
  // beyond the last column, as the pixels do.
  template <class T>
  const T* from(Index pixel) const {
    return std::get<std::vector<T>>(factors_).data() + pixel % columns_;
  }
  Index stride() const { return columns_ + kTile; }

 private:
  Index columns_;
  std::tuple<std::vector<float>, std::vector<double>> factors_;
};

}  // namespace hyperunmix
