#include "tv/denoise.h"

#include "parallel/chunks.h"
#include "tv/prox.h"

namespace hyperunmix {
namespace {

// Momentum restarts with each round, so longer rounds converge sooner.
constexpr int kStepsPerRound = 50;
constexpr int kBandsAtOnce = 4;

template <class T>
class Denoiser {
 public:
  Denoiser(Context& context, Scene& scene, const DenoiseOptions& options, T* planes)
      : context_(context), scene_(scene), options_(options), planes_(planes) {}

  void run() {
    context_.beginStage("read", 0.1);
    copyRescaled();
    context_.beginStage("denoise", 1);
    for (int first = 0; first < scene_.bands(); first += kBandsAtOnce) {
      denoiseGroup(first, std::min(kBandsAtOnce, scene_.bands() - first));
      context_.reportProgress(static_cast<double>(first) / scene_.bands());
    }
  }

 private:
  static constexpr T kNaN = std::numeric_limits<T>::quiet_NaN();

  T* plane(int row) const { return planes_ + scene_.calibration().bands[row] * scene_.pixels(); }
  Index pixelsIn(Index tile) const { return std::min<Index>(kTile, scene_.pixels() - tile * kTile); }

  void copyRescaled() {
    const bool someLeftOut = scene_.bands() < scene_.shape().bands;
    scene_.scan<T>(context_, [&](const SceneTile<T>& tile) {
      const Index first = tile.index * kTile;
      for (int band = 0; someLeftOut && band < scene_.shape().bands; ++band) {
        std::fill_n(planes_ + band * scene_.pixels() + first, pixelsIn(tile.index), kNaN);
      }
      for (int row = 0; row < scene_.bands(); ++row) {
        std::copy_n(tile.samples + row * kTile, pixelsIn(tile.index), plane(row) + first);
      }
    });
  }

  void denoiseGroup(int first, int count) {
    Planes<T> noisy(count, scene_.tiles());
    forEachTile(context_, scene_.tiles(), [&](Index tile, int) {
      for (int row = 0; row < count; ++row) {
        std::copy_n(plane(first + row) + tile * kTile, pixelsIn(tile), noisy[row] + tile * kTile);
      }
    });
    const Planes<T> smooth = options_.weight > 0 ? solve(noisy) : std::move(noisy);
    forEachTile(context_, scene_.tiles(), [&](Index tile, int) {
      for (int row = 0; row < count; ++row) {
        for (Index pixel = tile * kTile; pixel < tile * kTile + pixelsIn(tile); ++pixel) {
          plane(first + row)[pixel] =
              scene_.isUsed(pixel) ? static_cast<T>(smooth[row][pixel] * scene_.scale()) : kNaN;
        }
      }
    });
  }

  Planes<T> solve(const Planes<T>& noisy) {
    const double weight = options_.weight / scene_.scale();
    const int steps = std::min(kStepsPerRound, options_.maxIterations);
    Planes<T> smooth(noisy.maps(), scene_.tiles());
    TvProx<T> prox(context_, scene_.grid(), noisy.maps(), steps);
    for (int round = 0; round < options_.maxIterations / steps; ++round) {
      const double penalty = weight * prox.apply(context_, noisy, weight, smooth);
      if (prox.dualityGap(context_, smooth, weight) <= options_.tolerance * penalty) break;
    }
    return smooth;
  }

  Context& context_;
  Scene& scene_;
  const DenoiseOptions& options_;
  T* planes_;
};

}  // namespace

template <class T>
void denoiseTv(Context& context, Scene& scene, const DenoiseOptions& options, T* bands) {
  Denoiser<T>(context, scene, options, bands).run();
}

template void denoiseTv(Context&, Scene&, const DenoiseOptions&, float*);
template void denoiseTv(Context&, Scene&, const DenoiseOptions&, double*);

}  // namespace hyperunmix
