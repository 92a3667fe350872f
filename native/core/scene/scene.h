#pragma once

#include <mutex>

#include "scene/radiometry.h"

namespace hyperunmix {

// The pixel grid, for whatever looks at neighbours.
struct Grid {
  Index width = 0;
  Index height = 0;
  const PixelState* states = nullptr;  // null if every pixel is used
};

struct PixelCounts {
  Index used = 0;
  Index masked = 0;
  Index invalid = 0;
  Index empty = 0;
  Index saturated = 0;
  Index fill = 0;
  Index holed = 0;
  std::vector<Index> holesByBand = {};  // empty if no pixel is holed

  void add(PixelState state, Index count = 1);
};

// One tile of a pass over the cube.
template <class T>
struct SceneTile {
  Index index;
  T* samples;  // bands() rescaled rows, zero in a pixel left out, then a row that is 1 where it is used and 0
               // where not. The visitor may overwrite them.
  const T* used;  // that last row
  int slot;
  // Tiles of one part come one after another on one thread, and always in the same order.
  int part;
  bool startsRun;
  bool endsRun;
  Stretches coming;  // the stored samples of the next tile
};

// The same for kStrip<T> pixels of a tile, whose strips come in order on one thread.
template <class T>
struct SceneStrip {
  Index tile;
  int column;  // of the tile, at which it starts
  const T* samples;
  const T* used;
  int slot;
  Stretches coming;  // its share of the next tile's stored samples
};

// A cube as the solvers see it: bad bands gone, reflectance turned into albedo if asked, bands weighted,
// values rescaled, and each pixel either used or zero. A misfit times scale() is in the input's units, as in
// a band of ordinary weight; under Hapke's model it is one of albedo, times the reflectance scale.
class Scene {
 public:
  static constexpr int kDefaultParts = 12;

  // Calibrates the cube. Throws NO_VALID_DATA if no pixel is usable, unless the options have a scale.
  Scene(Context& context, PixelSource& source, SceneOptions options);
  // With a model's calibration, for scans alone. Of the options, only the pixels and no-data count.
  Scene(PixelSource& source, SceneOptions options, const Calibration& calibration,
        const ColumnCorrection* correction);

  const CubeShape& shape() const { return source_.shape(); }
  Index pixels() const { return shape().pixels(); }
  Index tiles() const { return tileCount(pixels()); }
  int bands() const { return static_cast<int>(calibration_.bands.size()); }
  const Calibration& calibration() const { return calibration_; }
  double scale() const { return calibration_.scale; }

  // One pass over the cube, in parallel, reported as the progress of the current stage. Each block of it is
  // cut into at most `parts` runs of tiles.
  template <class T>
  void scan(Context& context, FunctionRef<void(const SceneTile<T>&)> visit, int parts = kDefaultParts);

  // The same in strips, which stay in the first-level cache. Those beyond the last pixel have no samples.
  template <class T>
  void scanStrips(Context& context, FunctionRef<void(const SceneStrip<T>&)> visit);

  // A pass that only finds which pixels are in use.
  void screenAll(Context& context) {
    scanStrips<float>(context, [](const SceneStrip<float>&) {});
  }

  // These are known from the first scan on.
  PixelState stateOf(Index pixel) const { return options_.pixels[pixel]; }
  bool isUsed(Index pixel) const { return options_.pixels[pixel] == PixelState::kUsed; }
  const PixelCounts& counts() const { return counts_; }
  Grid grid() const;

  // The rescaled spectra of some pixels in use, a column each.
  Matrix spectraAt(Context& context, const std::vector<Index>& pixels);
  // The same of up to `most`, spread evenly in pairs of neighbours. No pass is made unless most are unusable.
  Matrix spreadSpectra(Context& context, Index most);
  // Pixels exactly as stored, with NaN in the bands left out.
  Matrix storedAt(Context& context, const std::vector<Index>& pixels);

  Matrix toInternal(const Matrix& spectra) const { return calibration_.toInternal(spectra, options_.noData); }
  Matrix toExternal(const Matrix& spectra) const { return calibration_.toExternal(spectra); }

 private:
  struct Run {
    const CubeView& block;
    Index begin, end;  // tiles
    int part, slot;
  };

  void forEachRun(Context& context, int parts, FunctionRef<void(const Run&)> visit);
  // These work on rows of `width` pixels from pixel `first`, which may lie beyond the last.
  template <int width, class T>
  void decode(const CubeView& block, Index first, T* samples);
  template <int width, class T>
  void applyScreen(const CubeView& block, Index first, const T* samples);
  template <int width, class T>
  void screen(Index first, T* samples);
  template <int width, class T>
  void transform(T* samples) const;
  template <int width, class T>
  bool noteHoles(const T* pixel);
  void countPixels();

  PixelSource& source_;
  SceneOptions options_;
  Calibration calibration_;
  const ColumnCorrection* correction_ = nullptr;
  bool isWeighted_ = false;
  bool mayBeEmpty_ = true;
  PixelCounts counts_;
  std::mutex holesMutex_;
  bool scanned_ = false;
};

}  // namespace hyperunmix
