#include "sample/sampler.h"
#include <numeric>
#include "base/error.h"
#include "sample/landmarks.h"
#include "sample/outermost.h"

namespace hyperunmix {
namespace {

constexpr Index kMostPixels = 40960;
constexpr Index kMostValues = 12 << 20;
// Without a survey.
constexpr Index kFewPixels = 4096;
constexpr Index kFewRows = 8;

Index samplePixels(int bands) { return std::min(kMostPixels, kMostValues / bands); }

// Roberts's R2 sequence: the cells below any rank form a near-lattice that no period of a scene falls in
// with. The seed shifts it.
double rankOf(Index column, Index row, std::uint64_t seed) {
  const double shift = 0.5 + static_cast<double>(seed * 0x9e3779b97f4a7c15) * 0x1p-64;
  return std::fmod(shift + static_cast<double>(column) * 0.7548776662466927 +
                       static_cast<double>(row) * 0.5698402909980532,
                   1);
}

// A patch around a pixel of the window, moved or cut to fit in it.
Window centredOn(Index pixel, const Window& patch, const Window& window) {
  const Index width = std::min(patch.width, window.width), height = std::min(patch.height, window.height);
  return {window.x + std::clamp<Index>(pixel % window.width - width / 2, 0, window.width - width),
          window.y + std::clamp<Index>(pixel / window.width - height / 2, 0, window.height - height), width,
          height};
}

Matrix joined(const Matrix& left, const Matrix& right) {
  if (left.cols() == 0 || right.cols() == 0) return left.cols() == 0 ? right : left;
  return (Matrix(left.rows(), left.cols() + right.cols()) << left, right).finished();
}

std::vector<double> usedInCells(const Scene& scene, const Window& cell) {
  const CubeShape& shape = scene.shape();
  const Index across = divideUp(shape.width, cell.width);
  std::vector<double> used(across * divideUp(shape.height, cell.height));
  for (Index y = 0; y < shape.height; ++y) {
    double* count = &used[y / cell.height * across];
    for (Index x = 0; x < shape.width; ++count) {
      for (const Index end = std::min(x + cell.width, shape.width); x < end; ++x)
        *count += scene.isUsed(y * shape.width + x);
    }
  }
  return used;
}

// A part of a scene may well have no valid pixel.
template <class Work>
auto unlessEmpty(const Work& work) -> std::optional<decltype(work())> {
  try {
    return work();
  } catch (const Error& error) {
    if (!error.is("NO_VALID_DATA")) throw;
    return {};
  }
}

}  // namespace

bool Sampler::isOwnSample(const CubeShape& scene) {
  return std::int64_t{scene.width} * scene.height <= samplePixels(scene.bands);  // beyond 32 bits in a file
}

Window Sampler::patchOf(const CubeShape& scene) {
  return {0, 0, std::min(scene.width, kPatchSide), std::min(scene.height, kPatchSide)};
}

Sampler::Sampler(const CubeShape& scene) : patch_(patchOf(scene)), edges_(scene) {
  const Index columns = scene.width / patch_.width, rows = scene.height / patch_.height;
  const Index down = std::min(rows, std::max(kFewRows, divideUp(kFewPixels, patch_.pixels() * columns)));
  const Index across = std::min(columns, divideUp(kFewPixels, patch_.pixels() * down));
  for (Index place = 0; place < down * across; ++place) {
    const auto row = static_cast<double>(place / across);
    // Staggered, so that the rows do not all meet the same detectors.
    const double column = static_cast<double>(place % across) + std::fmod(0.5 + 0.618 * row, 1);
    wanted_[place] = {static_cast<Index>(column * columns / across) * patch_.width,
                      static_cast<Index>((row + 0.5) * rows / down) * patch_.height, patch_.width,
                      patch_.height};
  }
  mosaic_.emplace(patch_.width, patch_.height, scene.bands, down * across);
}

Sampler::Sampler(const CubeShape& scene, int materials, std::uint64_t seed)
    : patch_(patchOf(scene)), edges_(scene), materials_(materials), seed_(seed) {
  const Index places = std::max<Index>(
      {Mosaic::placesIn(samplePixels(scene.bands), patch_.width, patch_.height), 16 * materials, 16});
  const Index forCorners = materials > 0 ? std::max<Index>(places / 16, 4 * materials) : 0;
  Index next = 0;
  for (Reservoir& reservoir : landmarks_) {
    reservoir = {next, next == 0 ? forCorners : forCorners / 2, {}, {}};
    next = reservoir.end();
  }
  even_ = {next, places - next, {}, {}};
  mosaic_.emplace(patch_.width, patch_.height, scene.bands, places);
}

std::optional<WindowSurvey> Sampler::survey(Context& context, PixelSource& window,
                                            const SceneOptions& options) const {
  return unlessEmpty([&] {
    Scene scene(context, window, options);
    Landmarks found;
    if (materials_ > 0) {
      found = findLandmarks(context, scene, materials_);
    } else {
      scene.screenAll(context);
    }
    const auto offer = [&](const std::vector<Index>& pixels) {
      const Matrix stored = scene.storedAt(context, pixels);
      return WindowSurvey::Offer{pixels, stored.array().isNaN().select(0, stored)};
    };
    return WindowSurvey{scene.calibration().bandsLeftOut(),
                        usedInCells(scene, patch_),
                        {offer(found.corners), offer(found.supported), offer(found.lone)}};
  });
}

void Sampler::choose(Context& context, const Window& window, const WindowSurvey& survey) {
  const std::vector<int>& leftOut = survey.bandsLeftOut;
  std::vector<int> everywhere;
  if (badBands_)
    std::set_intersection(badBands_->begin(), badBands_->end(), leftOut.begin(), leftOut.end(),
                          std::back_inserter(everywhere));
  badBands_ = badBands_ ? everywhere : leftOut;
  chooseEven(window, survey.usedInCells);
  // A scene's oddities span more dimensions than its materials do.
  for (std::size_t kind = 0; kind < landmarks_.size(); ++kind)
    chooseLandmarks(context, window, survey.landmarks[kind], kind == 0 ? materials_ : 2 * materials_ + 4,
                    landmarks_[kind]);
}

// The cells of lowest rank win, so the patches are evenly spread over the valid part, wherever that turns out
// to be.
void Sampler::chooseEven(const Window& window, const std::vector<double>& usedInCells) {
  const Index across = divideUp(window.width, patch_.width);
  std::vector<double> ranks(even_.merits.data(), even_.merits.data() + even_.merits.size());
  std::vector<Window> offers;
  for (Index cell = 0; cell < static_cast<Index>(usedInCells.size()); ++cell) {
    if (usedInCells[cell] == 0) continue;
    const Index x = cell % across * patch_.width, y = cell / across * patch_.height;
    offers.push_back({window.x + x, window.y + y, std::min(patch_.width, window.width - x),
                      std::min(patch_.height, window.height - y)});
    ranks.push_back(rankOf(offers.back().x / patch_.width, offers.back().y / patch_.height, seed_));
  }
  std::vector<Index> winners(ranks.size());
  std::iota(winners.begin(), winners.end(), 0);
  const auto end = winners.begin() + std::min<Index>(even_.capacity, winners.size());
  std::nth_element(winners.begin(), end, winners.end(),
                   [&](Index a, Index b) { return std::pair(ranks[a], a) < std::pair(ranks[b], b); });
  keep(even_, Matrix::Map(ranks.data(), 1, ranks.size()), offers, {winners.begin(), end});
}

// Those that are least like each other win, `perLayer` different ones in turn.
void Sampler::chooseLandmarks(Context& context, const Window& window, const WindowSurvey::Offer& offer,
                              Index perLayer, Reservoir& reservoir) {
  std::vector<Window> offers;
  for (const Index pixel : offer.pixels) offers.push_back(centredOn(pixel, patch_, window));
  const Matrix merits = joined(reservoir.merits, offer.spectra);
  std::vector<Index> winners(merits.cols());
  std::iota(winners.begin(), winners.end(), 0);
  if (merits.cols() > reservoir.capacity)
    winners = outerLayers(context, merits, reservoir.capacity, perLayer);
  keep(reservoir, merits, offers, std::move(winners));
}

void Sampler::keep(Reservoir& reservoir, const Matrix& merits, const std::vector<Window>& offers,
                   std::vector<Index> winners) {
  std::sort(winners.begin(), winners.end());
  const std::vector<Index> before = std::exchange(reservoir.places, {});
  const auto held = static_cast<Index>(before.size());
  std::vector<bool> isTaken(reservoir.end());
  Index free = reservoir.firstPlace;
  for (const Index winner : winners) {
    while (winner >= held && isTaken[free]) ++free;
    const Index place = winner < held ? before[winner] : free;
    if (winner >= held) wanted_[place] = offers[winner - held];
    isTaken[place] = true;
    reservoir.places.push_back(place);
  }
  reservoir.merits = merits(Eigen::all, winners);
}

std::vector<Window> Sampler::wanted() const {
  std::vector<Window> patches;
  for (const auto& [place, patch] : wanted_) patches.push_back(patch);
  std::sort(patches.begin(), patches.end(),
            [](const Window& a, const Window& b) { return std::pair(a.y, a.x) < std::pair(b.y, b.x); });
  return patches;
}

void Sampler::copyFrom(Context& context, PixelSource& source, const SceneOptions& options,
                       const Window& window) {
  std::vector<Mosaic::Placement> placements;
  for (const auto& [place, patch] : wanted_) {
    if (window.contains(patch)) placements.push_back({place, patch});
  }
  edges_.copyFrom(context, source, window);
  mosaic_->put(context, source, options, window, placements);
  for (const auto& placement : placements) wanted_.erase(placement.place);
}

bool Sampler::isRepresentative(Context& context) {
  return unlessEmpty([&] {
           const SceneOptions& options = mosaic_->options();
           Scene scene(context, mosaic_->source(), options);
           scene.screenAll(context);
           const Calibration declared = givenCalibration(scene.shape().bands, options);
           return scene.counts().used >= kFewPixels / 4 && scene.calibration().bands == declared.bands;
         })
      .value_or(false);
}

Sample Sampler::sample() {
  Sample sample{mosaic_->source(), mosaic_->options(), mosaic_->columnOf(even_.firstPlace), &*mosaic_,
                &edges_};
  if (badBands_) sample.options.badBands = *badBands_;
  return sample;
}

Inspection screenSample(Context& context, Sample& sample, const std::vector<int>& unusable) {
  const CubeShape& shape = sample.source.shape();
  Edges own(shape);
  if (!sample.edges) own.copyFrom(context, sample.source, {0, 0, shape.width, shape.height});
  SceneOptions options = sample.options;
  options.badBands.insert(options.badBands.end(), unusable.begin(), unusable.end());
  const auto found = unlessEmpty([&] {
    return inspect(context, sample.source, std::move(options), sample.edges ? *sample.edges : own);
  });
  if (found) sample.options.screen = found->screen;
  return found.value_or(Inspection());
}

Sample takeSample(Context& context, PixelSource& source, const SceneOptions& options, int landmarksFor,
                  std::uint64_t seed, std::optional<Sampler>& sampler) {
  const CubeShape& shape = source.shape();
  if (Sampler::isOwnSample(shape)) return {source, options};
  context.beginStage("sample", 1);
  const Window whole{0, 0, shape.width, shape.height};
  if (landmarksFor == 0) {
    sampler.emplace(shape).copyFrom(context, source, options, whole);
    if (sampler->isRepresentative(context)) return sampler->sample();
  }
  sampler.emplace(shape, landmarksFor, seed);
  if (const auto survey = sampler->survey(context, source, options)) sampler->choose(context, whole, *survey);
  sampler->copyFrom(context, source, options, whole);
  return sampler->sample();
}

}  // namespace hyperunmix
