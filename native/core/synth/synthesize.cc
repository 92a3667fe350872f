#include "synth/synthesize.h"

#include "base/error.h"
#include "base/tiles.h"
#include "synth/render.h"

namespace hyperunmix {
namespace {

constexpr std::uint64_t kTileStreams = std::uint64_t{2} << 60;
constexpr Index kTilesPerReport = 128;

template <class T>
class Synthesizer {
 public:
  Synthesizer(Context& context, const Matrix& endmembers, const SynthesisOptions& options,
              const SyntheticArrays<T>& arrays)
      : context_(context),
        options_(options),
        arrays_(arrays),
        pixels_(options.layout.width * options.layout.height),
        bands_(static_cast<int>(endmembers.rows())),
        materials_(static_cast<int>(endmembers.cols())),
        endmembers_(endmembers.transpose().cast<T>()) {
    std::vector<int> whole;
    for (int band = 0; band < bands_; ++band)
      (endmembers.row(band).allFinite() ? whole : gaps_).push_back(band);
    if (whole.empty()) throw Error("INVALID_SPECTRA", "There is no band in which every spectrum is finite");
    const Matrix known = endmembers(whole, Eigen::all);
    meanGram_ = known.transpose().lazyProduct(known) / static_cast<double>(whole.size());
    peak_ = known.cwiseAbs().maxCoeff();
    preferHugePages(arrays.cube, pixels_ * bands_ * sizeof(T));
    preferHugePages(arrays.abundances, pixels_ * materials_ * sizeof(T));
  }

  Synthesis run() {
    context_.beginStage("layout", 0.2);
    const double noise = std::sqrt(layOut()) * std::pow(10, -options_.snr / 20);
    if (!(peak_ + 7 * noise < std::numeric_limits<T>::max())) {
      throw Error("INVALID_SPECTRA", "The spectra and their noise are too large for this precision");
    }
    context_.beginStage("mix", 1);
    std::vector<std::vector<Index>> tileOutliers(tileCount(pixels_));
    forEachTile(
        [&](Index tile, Index first, Index end) { tileOutliers[tile] = render(tile, first, end, noise); });
    Synthesis synthesis{noise, {}};
    for (const auto& found : tileOutliers)
      synthesis.outliers.insert(synthesis.outliers.end(), found.begin(), found.end());
    return synthesis;
  }

 private:
  void forEachTile(FunctionRef<void(Index tile, Index firstPixel, Index endPixel)> visit) {
    const Index tiles = tileCount(pixels_);
    for (Index done = 0; done < tiles; done += kTilesPerReport) {
      context_.forEach(std::min(kTilesPerReport, tiles - done), [&](Index offset, int) {
        const Index tile = done + offset;
        visit(tile, tile * kTile, std::min(pixels_, (tile + 1) * kTile));
      });
      context_.reportProgress(static_cast<double>(done + kTilesPerReport) / static_cast<double>(tiles));
    }
  }

  // Writes the maps, and returns the mean square of the clean samples.
  double layOut() {
    const BlockLayout layout(context_, options_.layout);
    Vector energy = Vector::Zero(tileCount(pixels_));
    forEachTile([&](Index tile, Index first, Index end) {
      Vector shares(materials_);
      double total = 0;
      for (Index pixel = first; pixel < end; ++pixel) {
        layout.abundancesAt(pixel, shares.data());
        const double brightness = layout.brightnessAt(pixel);
        arrays_.brightness[pixel] = static_cast<T>(brightness);
        for (int m = 0; m < materials_; ++m) {
          arrays_.abundances[m * pixels_ + pixel] = static_cast<T>(shares[m]);
          if (shares[m] > 0) total += brightness * brightness * shares[m] * meanGram_.col(m).dot(shares);
        }
      }
      energy[tile] = total;
    });
    return energy.sum() / static_cast<double>(pixels_);
  }

  // Returns the pixels that became outliers.
  std::vector<Index> render(Index tile, Index first, Index end, double noise) const {
    Random random(options_.layout.seed, kTileStreams + tile);
    const auto key = static_cast<std::uint64_t>(random.uniform() * 0x1p53);
    kernels_.noise(key, static_cast<T>(noise), static_cast<int>(end - first) * bands_,
                   arrays_.cube + first * bands_);
    std::vector<T> weights(materials_);
    std::vector<Index> outliers;
    for (Index pixel = first; pixel < end; ++pixel) {
      T* spectrum = arrays_.cube + pixel * bands_;
      for (int m = 0; m < materials_; ++m) {
        weights[m] = arrays_.brightness[pixel] * arrays_.abundances[m * pixels_ + pixel];
      }
      kernels_.mix(endmembers_.data(), materials_, bands_, weights.data(), spectrum);
      if (random.uniform() < options_.outliers) {
        outliers.push_back(pixel);
        std::generate_n(spectrum, bands_, [&] { return static_cast<T>(peak_ * random.uniform()); });
      }
      for (const int band : gaps_) spectrum[band] = std::numeric_limits<T>::quiet_NaN();
    }
    return outliers;
  }

  Context& context_;
  const SynthesisOptions& options_;
  const SyntheticArrays<T> arrays_;
  const Index pixels_;
  const int bands_;
  const int materials_;
  const RowMatrix<T> endmembers_;  // a spectrum a row
  const RenderKernels<T> kernels_ = kernels<RenderKernels<T>>();
  std::vector<int> gaps_;
  Matrix meanGram_;  // AᵀA over the number of bands
  double peak_ = 0;
};

}  // namespace

template <class T>
Synthesis synthesize(Context& context, const Matrix& endmembers, const SynthesisOptions& options,
                     const SyntheticArrays<T>& arrays) {
  return Synthesizer<T>(context, endmembers, options, arrays).run();
}

template Synthesis synthesize(Context&, const Matrix&, const SynthesisOptions&,
                              const SyntheticArrays<float>&);
template Synthesis synthesize(Context&, const Matrix&, const SynthesisOptions&,
                              const SyntheticArrays<double>&);

}  // namespace hyperunmix
