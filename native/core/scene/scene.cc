#include "scene/scene.h"

#include <algorithm>

#include "base/error.h"
#include "scene/decode.h"
#include "scene/reflectance.h"

namespace hyperunmix {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// About 4 MiB in float32: copied in well under a millisecond, yet long beside the wait between blocks.
constexpr Index kBlockSamples = 1 << 20;
// A pixel 10⁸ times brighter than the scene is an undeclared fill value, and its square would swamp every
// sum.
constexpr double kMostEnergy = 1e16;

// NaN, which equals no sample, if the type cannot hold the value.
double roundedTo(SampleType type, double noData) {
  return withSampleType(type, [&](auto zero) -> double {
    using Sample = decltype(zero);
    using Limits = std::numeric_limits<Sample>;
    if (!(noData >= Limits::lowest() && noData <= Limits::max())) return kNaN;
    const double rounded = static_cast<Sample>(noData);
    return Limits::is_integer && rounded != noData ? kNaN : rounded;
  });
}

// True only if no pixel is constant. A few rows nearly always show it.
template <int width, class T>
bool allVary(const T* samples, int bands) {
  using Row = Eigen::Map<const Eigen::Array<T, width, 1>>;
  const auto row = [&](int quarter) { return Row(samples + (bands - 1) * quarter / 4 * width); };
  return ((row(1) - row(2)).abs() + (row(2) - row(3)).abs() + (row(0) - row(4)).abs()).minCoeff() > 0;
}

}  // namespace

Scene::Scene(Context& context, PixelSource& source, SceneOptions options)
    : source_(source), options_(std::move(options)), rowOfBand_(source.shape().bands, -1) {
  options_.pixels.resize(pixels(), PixelState::kUsed);
  options_.noData = roundedTo(shape().type, options_.noData);
  calibration_ = calibrate(context, source, options_);
  for (int row = 0; row < bands(); ++row) rowOfBand_[calibration_.bands[row]] = row;
}

void Scene::forEachRun(Context& context, int parts, Pace pace, FunctionRef<void(const Run&)> visit) {
  const Index blockTiles =
      parts * std::clamp<Index>(kBlockSamples / (Index{parts} * shape().bands * kTile), 1, 16);
  source_.forEachBlock(
      context, blockTiles * kTile, pace, [&](const CubeView& block, Index first, Index length) {
        const Index firstTile = first / kTile, count = tileCount(length);
        context.forEach(parts, [&](Index part, int slot) {
          visit({block, firstTile + count * part / parts, firstTile + count * (part + 1) / parts,
                 static_cast<int>(part), slot});
        });
        context.reportProgress(static_cast<double>(firstTile + count) / static_cast<double>(tiles()));
      });
  if (!scanned_) countPixels();
  scanned_ = true;
}

template <class T>
void Scene::scan(Context& context, FunctionRef<void(const SceneTile<T>&)> visit, int parts) {
  Scratch<T> scratch(bands() + 1, context.slots());
  forEachRun(context, parts, Pace::kUneven, [&](const Run& run) {
    T* samples = scratch[run.slot];
    for (Index tile = run.begin; tile < run.end; ++tile) {
      decode<kTile>(run.block, tile * kTile, samples);
      visit({tile, samples, samples + bands() * kTile, run.slot, run.part, tile == run.begin,
             tile + 1 == run.end, run.block.memoryAt((tile + 1) * kTile, kTile)});
    }
  });
}

template <class T>
void Scene::scanStrips(Context& context, FunctionRef<void(const SceneStrip<T>&)> visit) {
  constexpr int kStrips = kTile / kStrip<T>;
  Scratch<T> scratch(static_cast<int>(divideUp(bands() + 1, kStrips)), context.slots());
  forEachRun(context, kDefaultParts, Pace::kSteady, [&](const Run& run) {
    T* samples = scratch[run.slot];
    for (Index tile = run.begin; tile < run.end; ++tile) {
      const Stretches coming = run.block.memoryAt((tile + 1) * kTile, kTile);
      for (int strip = 0; strip < kStrips; ++strip) {
        decode<kStrip<T>>(run.block, tile * kTile + strip * kStrip<T>, samples);
        visit({tile, strip * kStrip<T>, samples, samples + bands() * kStrip<T>, run.slot,
               coming.share(strip, kStrips)});
      }
    }
  });
}

template <int width, class T>
void Scene::decode(const CubeView& block, Index first, T* samples) {
  const Decoding decoding{shape().bands, rowOfBand_.data(), 1 / scale(), options_.noData, width};
  const Index end = std::min(first + width, pixels());
  if (end - first < width) std::fill_n(samples, bands() * width, T{0});
  T energy = 0;
  for (Index pixel = first; pixel < end;) {
    const PixelRun run = block.runAt(pixel, end);
    energy += kernels<DecodeKernels<T>>().decode(run, decoding, samples + (pixel - first));
    pixel += run.count;
  }
  const bool isSound =
      end - first == width && energy < T(kMostEnergy / 2) && allVary<width>(samples, bands()) &&
      std::count(&options_.pixels[first], &options_.pixels[first] + width, PixelState::kUsed) == width;
  if (isSound) {
    std::fill_n(samples + bands() * width, width, T{1});
  } else {
    screen<width>(first, samples);
  }
  transform<width>(samples);
}

// Every pass checks the samples again, because the caller may have changed them since the first.
template <int width, class T>
void Scene::screen(Index first, T* samples) {
  alignas(64) T energy[width], least[width], greatest[width], keep[width];
  kernels<DecodeKernels<T>>().measure(samples, bands(), width, energy, least, greatest);
  T* used = samples + bands() * width;
  const int count = static_cast<int>(std::min<Index>(width, pixels() - first));
  std::fill_n(used, width, T{0});
  std::fill_n(keep, width, T{0});
  bool keepsAll = true;
  for (int p = 0; p < count; ++p) {
    PixelState& state = options_.pixels[first + p];
    const bool valid = energy[p] < T(kMostEnergy);
    const bool empty = greatest[p] <= 0 && least[p] == greatest[p] && !options_.keepEmptyPixels;
    if ((!valid || empty) && !scanned_ && state == PixelState::kUsed) {
      state = valid ? PixelState::kEmpty : PixelState::kInvalid;
    }
    used[p] = state == PixelState::kUsed;
    keep[p] = valid ? used[p] : 0;
    keepsAll &= keep[p] != 0;
  }
  for (T* row = samples; row < used && !keepsAll; row += width) {
    for (int p = 0; p < width; ++p) row[p] = keep[p] != 0 ? row[p] : 0;
  }
}

// After screening, which must see the stored values. Zero stays zero.
template <int width, class T>
void Scene::transform(T* samples) const {
  const auto kernel = kernels<DecodeKernels<T>>();
  if (const auto& hapke = options_.hapke) {
    kernel.toAlbedo({hapke->sum, hapke->product, hapke->white / scale(), hapke->unit / scale()},
                    bands() * width, samples);
  }
  if (!options_.bandWeights.empty()) kernel.weigh(calibration_.weights.data(), bands(), width, samples);
}

void Scene::countPixels() {
  const auto count = [&](PixelState state) {
    return std::count(options_.pixels.begin(), options_.pixels.end(), state);
  };
  counts_.used = count(PixelState::kUsed);
  if (counts_.used == 0) throw Error("NO_VALID_DATA", "Every pixel is masked, no-data, NaN or zero");
  if (counts_.used == pixels()) return;
  counts_ = {counts_.used, count(PixelState::kMasked), count(PixelState::kInvalid),
             count(PixelState::kEmpty)};
}

Grid Scene::grid() const {
  return {shape().width, shape().height, counts_.used == pixels() ? nullptr : options_.pixels.data()};
}

Matrix Scene::storedAt(Context& context, const std::vector<Index>& pixels) {
  Matrix stored(shape().bands, pixels.size());
  source_.gather(context, pixels.data(), stored.cols(), stored.data());
  for (int band = 0; band < shape().bands; ++band) {
    if (rowOfBand_[band] < 0) stored.row(band).setConstant(kNaN);
  }
  return stored;
}

Matrix Scene::spectraAt(Context& context, const std::vector<Index>& pixels) {
  const Matrix spectra = rescaled(storedAt(context, pixels)(calibration_.bands, Eigen::all));
  if (!spectra.allFinite()) throw Error("INVALID_CUBE", "The cube's samples changed while it was being read");
  return spectra;
}

Matrix Scene::spreadSpectra(Context& context, Index most) {
  Matrix stored = probePixels(context, source_, options_, calibration_.bands, most);
  if (!scanned_ && 2 * stored.cols() < std::min(most, pixels())) {
    scan<float>(context, [](const SceneTile<float>&) {});
    stored = probePixels(context, source_, options_, calibration_.bands, most);
  }
  return rescaled(std::move(stored));
}

Matrix Scene::rescaled(Matrix inBandsInUse) const {
  Matrix spectra = weighted(std::move(inBandsInUse), calibration_.weights, options_.hapke);
  spectra /= scale();
  return spectra;
}

Matrix Scene::toInternal(const Matrix& spectra) const {
  Matrix inUse = spectra(calibration_.bands, Eigen::all);
  if (options_.hapke) {
    const Matrix declared = (inUse.array() == options_.noData).select(kNaN, inUse);
    requireReflectance(declared, options_.hapke->unit, "INVALID_SPECTRA", "the spectra");
  }
  return rescaled(std::move(inUse));
}

Matrix Scene::toExternal(const Matrix& spectra) const {
  Matrix external = Matrix::Constant(shape().bands, spectra.cols(), kNaN);
  Matrix inUse = (spectra * scale()).array().colwise() / calibration_.weights.array();
  if (const auto& hapke = options_.hapke) {
    inUse = inUse.unaryExpr([&](double albedo) { return hapke->reflectanceOf(albedo); });
  }
  external(calibration_.bands, Eigen::all) = inUse;
  return external;
}

template void Scene::scan(Context&, FunctionRef<void(const SceneTile<float>&)>, int);
template void Scene::scan(Context&, FunctionRef<void(const SceneTile<double>&)>, int);
template void Scene::scanStrips(Context&, FunctionRef<void(const SceneStrip<float>&)>);
template void Scene::scanStrips(Context&, FunctionRef<void(const SceneStrip<double>&)>);

}  // namespace hyperunmix
