#include "scene/scene.h"

#include <algorithm>

#include "base/error.h"
#include "scene/decode.h"

namespace hyperunmix {
namespace {

// About 4 MiB in float32: copied in well under a millisecond, yet long beside the wait between blocks.
constexpr Index kBlockSamples = 1 << 20;
// A pixel 10⁸ times brighter than the scene is an undeclared fill value, and its square would swamp every
// sum.
constexpr double kMostEnergy = 1e16;

// NaN for a type of floats.
double fullScaleOf(SampleType type) {
  return withSampleType(type, [](auto zero) -> double {
    using Limits = std::numeric_limits<decltype(zero)>;
    return Limits::is_integer ? Limits::max() : kNaN;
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

void PixelCounts::add(PixelState state, Index count) {
  Index* const byState[] = {&used, &masked, &invalid, &empty, &saturated, &fill, &holed};
  *byState[static_cast<int>(state)] += count;
}

Scene::Scene(Context& context, PixelSource& source, SceneOptions options)
    : Scene(source, std::move(options), {}, nullptr) {
  calibration_ = calibrate(context, source, options_);
  isWeighted_ = !calibration_.weights.isOnes(0);
  mayBeEmpty_ = options_.scale > 0;
}

Scene::Scene(PixelSource& source, SceneOptions options, const Calibration& calibration,
             const ColumnCorrection* correction)
    : source_(source),
      options_(std::move(options)),
      calibration_(calibration),
      correction_(correction),
      isWeighted_(!calibration.weights.isOnes(0)) {
  options_.pixels.resize(pixels(), PixelState::kUsed);
  options_.noData = roundedTo(shape().type, options_.noData);
}

void Scene::forEachRun(Context& context, int parts, FunctionRef<void(const Run&)> visit) {
  const Index blockTiles =
      parts * std::clamp<Index>(kBlockSamples / (Index{parts} * shape().bands * kTile), 1, 16);
  source_.forEachBlock(context, blockTiles * kTile, [&](const CubeView& block, Index first, Index length) {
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
  forEachRun(context, parts, [&](const Run& run) {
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
  forEachRun(context, kDefaultParts, [&](const Run& run) {
    T* samples = scratch[run.slot];
    for (Index tile = run.begin; tile < run.end; ++tile) {
      const Stretches coming = run.block.memoryAt((tile + 1) * kTile, kTile);
      for (int strip = 0; strip < kStrips; ++strip) {
        const Index first = tile * kTile + strip * kStrip<T>;
        if (first < pixels()) decode<kStrip<T>>(run.block, first, samples);
        visit({tile, strip * kStrip<T>, first < pixels() ? samples : nullptr, samples + bands() * kStrip<T>,
               run.slot, coming.share(strip, kStrips)});
      }
    }
  });
}

template <int width, class T>
void Scene::decode(const CubeView& block, Index first, T* samples) {
  const Decoding decoding{shape().bands, calibration_.rowOfBand.data(), 1 / scale(), options_.noData, width};
  const Index end = std::min(first + width, pixels());
  if (end - first < width) std::fill_n(samples, bands() * width, T{0});
  T energy = 0;
  for (Index pixel = first; pixel < end;) {
    const PixelRun run = block.runAt(pixel, end);
    energy += kernels<DecodeKernels<T>>().decode(run, decoding, samples + (pixel - first));
    pixel += run.count;
  }
  if (correction_) {
    energy = kernels<DecodeKernels<T>>().correct(correction_->from<T>(first), correction_->stride(), bands(),
                                                 width, samples);
  } else if (!scanned_ && !calibration_.screen.isEmpty()) {
    applyScreen<width>(block, first, samples);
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

// The rescaled samples only show which pixels may be screened out. The stored ones decide.
template <int width, class T>
void Scene::applyScreen(const CubeView& block, Index first, const T* samples) {
  using Row = Eigen::Array<T, width, 1>;
  Row nearest = Row::Constant(1);
  const auto compare = [&](int band, double stored, double margin) {
    const int row = calibration_.rowOfBand[band];
    const auto value = static_cast<T>(stored / scale());
    const auto reach = static_cast<T>((margin + 1e-6 * (std::abs(stored) + margin)) / scale());
    if (row >= 0) nearest = nearest.min((Row::Map(samples + row * width) - value).abs() - reach);
  };
  const Screen& screen = calibration_.screen;
  const int last = calibration_.bands.back();
  for (const auto& [band, ceiling] : screen.ceilings) compare(band, ceiling, 0);
  for (const Vector& fill : screen.fills) compare(last, fill[last], 0);
  if (screen.floor > 0) compare(last, 0, screen.floor);
  Vector stored;
  for (Index pixel = first; pixel < std::min(first + width, pixels()); ++pixel) {
    if (!(nearest[pixel - first] <= 0) || !isUsed(pixel)) continue;
    stored.resize(shape().bands);
    block.gather(&pixel, 1, stored.data());
    options_.pixels[pixel] = screen.judge(stored.data(), calibration_.bands);
  }
}

// False for a pixel that lacks many bands, which a few of them show.
template <int width, class T>
bool Scene::noteHoles(const T* pixel) {
  const auto isHole = [&](int row) { return !(pixel[row * width] * pixel[row * width] < T(kMostEnergy)); };
  int holes = 0;
  for (int quarter = 0; quarter <= 4; ++quarter) holes += isHole((bands() - 1) * quarter / 4);
  if (holes > 2) return false;
  const std::lock_guard lock(holesMutex_);
  counts_.holesByBand.resize(shape().bands);
  for (int row = 0; row < bands(); ++row) counts_.holesByBand[calibration_.bands[row]] += isHole(row);
  return true;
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
  const double fullScale = fullScaleOf(shape().type) / scale();
  bool keepsAll = !correction_ || count == width;
  for (int p = 0; p < count; ++p) {
    PixelState& state = options_.pixels[first + p];
    const bool valid = energy[p] < T(kMostEnergy);
    const bool isFlat = least[p] == greatest[p] && !options_.keepEmptyPixels;
    if (!scanned_ && state == PixelState::kUsed) {
      if (!valid)
        state = noteHoles<width>(samples + p) ? PixelState::kHoled : PixelState::kInvalid;
      else if (isFlat && greatest[p] <= 0)
        state = PixelState::kEmpty;
      else if (isFlat && !correction_ && std::abs(greatest[p] / fullScale - 1) < 1e-6)
        state = PixelState::kSaturated;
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
  if (const auto& hapke = calibration_.hapke) {
    kernel.toAlbedo({hapke->sum, hapke->product, hapke->white / scale(), hapke->unit / scale()},
                    bands() * width, samples);
  }
  if (isWeighted_) kernel.weigh(calibration_.weights.data(), bands(), width, samples);
  using Row = Eigen::Array<T, width, 1>;
  for (const auto& polynomial : calibration_.baseline.colwise()) {
    Row amount = Row::Zero();
    for (int band = 0; band < bands(); ++band)
      amount += T(polynomial[band]) * Row::Map(samples + band * width);
    for (int band = 0; band < bands(); ++band)
      Row::Map(samples + band * width) -= T(polynomial[band]) * amount;
  }
}

void Scene::countPixels() {
  counts_.used = std::count(options_.pixels.begin(), options_.pixels.end(), PixelState::kUsed);
  if (counts_.used == pixels()) return;
  if (counts_.used == 0 && !mayBeEmpty_)
    throw Error("NO_VALID_DATA", "Every pixel is masked, no-data, NaN or zero");
  for (const PixelState state : options_.pixels) {
    if (state != PixelState::kUsed) counts_.add(state);
  }
}

Grid Scene::grid() const {
  return {shape().width, shape().height, counts_.used == pixels() ? nullptr : options_.pixels.data()};
}

Matrix Scene::storedAt(Context& context, const std::vector<Index>& pixels) {
  Matrix stored(shape().bands, pixels.size());
  source_.gather(context, pixels.data(), stored.cols(), stored.data());
  for (int band = 0; band < shape().bands; ++band) {
    if (calibration_.rowOfBand[band] < 0) stored.row(band).setConstant(kNaN);
  }
  return stored;
}

Matrix Scene::spectraAt(Context& context, const std::vector<Index>& pixels) {
  const Matrix spectra = calibration_.rescaled(storedAt(context, pixels)(calibration_.bands, Eigen::all));
  if (!spectra.allFinite()) throw Error("INVALID_CUBE", "The cube's samples changed while it was being read");
  return spectra;
}

Matrix Scene::spreadSpectra(Context& context, Index most) {
  Matrix stored = probePixels(context, source_, options_, calibration_.bands, most);
  if (!scanned_ && 2 * stored.cols() < std::min(most, pixels())) {
    screenAll(context);
    stored = probePixels(context, source_, options_, calibration_.bands, most);
  }
  return calibration_.rescaled(std::move(stored));
}

template void Scene::scan(Context&, FunctionRef<void(const SceneTile<float>&)>, int);
template void Scene::scan(Context&, FunctionRef<void(const SceneTile<double>&)>, int);
template void Scene::scanStrips(Context&, FunctionRef<void(const SceneStrip<float>&)>);
template void Scene::scanStrips(Context&, FunctionRef<void(const SceneStrip<double>&)>);

}  // namespace hyperunmix
