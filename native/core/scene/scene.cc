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
template <class T>
bool allVary(const T* samples, int bands) {
  using Row = Eigen::Map<const Eigen::Array<T, kTile, 1>>;
  const auto row = [&](int quarter) { return Row(samples + (bands - 1) * quarter / 4 * kTile); };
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

template <class T>
void Scene::scan(Context& context, FunctionRef<void(const SceneTile<T>&)> visit, int parts) {
  const Index blockTiles =
      parts * std::clamp<Index>(kBlockSamples / (Index{parts} * shape().bands * kTile), 1, 16);
  Tiles<T> scratch(bands() + 1, context.slots());
  for (Index firstTile = 0; firstTile < tiles(); firstTile += blockTiles) {
    const Index count = std::min(blockTiles, tiles() - firstTile);
    const Index first = firstTile * kTile;
    const CubeView block = source_.read(context, first, std::min(count * kTile, pixels() - first));
    context.forEach(parts, [&](Index part, int slot) {
      const Index begin = firstTile + count * part / parts;
      const Index end = firstTile + count * (part + 1) / parts;
      T* samples = scratch[slot];
      for (Index tile = begin; tile < end; ++tile) {
        decodeTile(block, tile, samples);
        transformTile(samples);
        visit({tile, samples, samples + bands() * kTile, slot, static_cast<int>(part), tile == begin,
               tile + 1 == end});
      }
    });
    context.reportProgress(static_cast<double>(firstTile + count) / static_cast<double>(tiles()));
  }
  if (!scanned_) countPixels();
  scanned_ = true;
}

template <class T>
void Scene::decodeTile(const CubeView& block, Index tile, T* samples) {
  const Decoding decoding{shape().bands, rowOfBand_.data(), 1 / scale(), options_.noData};
  const Index first = tile * kTile;
  const Index end = std::min(first + kTile, pixels());
  if (end - first < kTile) std::fill_n(samples, bands() * kTile, T{0});
  T energy = 0;
  for (Index pixel = first; pixel < end;) {
    const PixelRun run = block.runAt(pixel, end);
    energy += kernels<DecodeKernels<T>>().decode(run, decoding, samples + (pixel - first));
    pixel += run.count;
  }
  const PixelState* states = options_.pixels.data() + first;
  const bool isSound = energy < T(kMostEnergy / 2) && allVary(samples, bands()) &&
                       std::count(states, states + (end - first), PixelState::kUsed) == kTile;
  if (!isSound) return screenTile(tile, samples);
  std::fill_n(samples + bands() * kTile, kTile, T{1});
}

// Every pass checks the samples again, because the caller may have changed them since the first.
template <class T>
void Scene::screenTile(Index tile, T* samples) {
  alignas(64) T energy[kTile], least[kTile], greatest[kTile], keep[kTile];
  kernels<DecodeKernels<T>>().measure(samples, bands(), energy, least, greatest);
  T* used = samples + bands() * kTile;
  PixelState* states = options_.pixels.data() + tile * kTile;
  const int count = static_cast<int>(std::min<Index>(kTile, pixels() - tile * kTile));
  std::fill_n(used, kTile, T{0});
  std::fill_n(keep, kTile, T{0});
  bool keepsAll = true;
  for (int p = 0; p < count; ++p) {
    const bool valid = energy[p] < T(kMostEnergy);
    const bool empty = greatest[p] <= 0 && least[p] == greatest[p] && !options_.keepEmptyPixels;
    if ((!valid || empty) && !scanned_ && states[p] == PixelState::kUsed) {
      states[p] = valid ? PixelState::kEmpty : PixelState::kInvalid;
    }
    used[p] = states[p] == PixelState::kUsed;
    keep[p] = valid ? used[p] : 0;
    keepsAll &= keep[p] != 0;
  }
  for (T* row = samples; row < used && !keepsAll; row += kTile) {
    for (int p = 0; p < kTile; ++p) row[p] = keep[p] != 0 ? row[p] : 0;
  }
}

// After screening, which must see the stored values. Zero stays zero.
template <class T>
void Scene::transformTile(T* samples) const {
  const auto kernel = kernels<DecodeKernels<T>>();
  if (const auto& hapke = options_.hapke) {
    kernel.toAlbedo({hapke->sum, hapke->product, hapke->white / scale(), hapke->unit / scale()}, bands(),
                    samples);
  }
  if (!options_.bandWeights.empty()) kernel.weigh(calibration_.weights.data(), bands(), samples);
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

}  // namespace hyperunmix
