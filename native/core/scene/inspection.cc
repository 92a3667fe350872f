#include "scene/inspection.h"

#include <utility>

#include "base/quantile.h"
#include "scene/decode.h"
#include "scene/scene.h"

namespace hyperunmix {
namespace {

using Indices = std::vector<Index>;

// Fewer say nothing about a scene.
constexpr Index kLeastPixels = 16;
// A value is a ceiling if this many samples have it, and twice as many as have the next few values together.
constexpr Index kLeastPile = 6;
constexpr std::size_t kLevelsBelowPile = 4;
// How often a clipped pixel must outshine another in the band next to those clipped. Chance gives a half.
constexpr double kLeastLead = 0.8;
// Between neighbouring bands that hold signal.
constexpr double kLeastCorrelation = 0.9;
// A background is black if a sample outshines most of the scene by this much, or nearly all by a fifth of it.
constexpr double kLeastContrast = 100;
// Absorption and emission set a band apart from both its neighbours by about 5 times at the most.
constexpr double kLeastUnitRatio = 20;
constexpr Index kMostOddBands = 3;

template <class Test>
Indices indicesWhere(Index count, const Test& test) {
  Indices found;
  for (Index i = 0; i < count; ++i) {
    if (test(i)) found.push_back(i);
  }
  return found;
}

template <class Test>
Matrix columnsWhere(const Matrix& matrix, const Test& test) {
  return matrix(Eigen::all, indicesWhere(matrix.cols(), test));
}

Indices varyingBands(const Matrix& pixels) {
  return indicesWhere(pixels.rows(),
                      [&](Index band) { return !pixels.row(band).isConstant(pixels(band, 0), 0); });
}

// A few of the pixels in a few of the bands that vary. Empty if there are too few of either.
Matrix excerptOf(const Matrix& pixels) {
  constexpr Index kMostBands = 16, kMostPixels = 64;
  const auto spread = [](Index count, Index most) {
    Indices chosen(std::min(count, most));
    for (std::uint64_t i = 0; i < chosen.size(); ++i) chosen[i] = i * count / chosen.size();
    return chosen;
  };
  if (pixels.cols() <= kLeastPixels) return {};
  const Matrix few = pixels(Eigen::all, spread(pixels.cols(), kMostPixels));
  const Indices varying = varyingBands(few);
  if (varying.size() < 2) return {};
  return Matrix(few(varying, Eigen::all))(spread(varying.size(), kMostBands), Eigen::all);
}

// Along the principal axes, the greatest first.
Vector variancesOf(const Matrix& centred) {
  return symmetricEigenpairs(centred.lazyProduct(centred.transpose()) / centred.cols()).values;
}

// In a scene that was computed without noise, values repeat for good reasons.
bool isNoisy(const Matrix& pixels, bool isInteger) {
  const Matrix few = excerptOf(pixels);
  if (few.size() == 0) return false;
  // Rounding to an integer has a variance of 1/12.
  const double rounding = isInteger ? 1.5 / 12 : 1e-12 * few.array().square().mean();
  return variancesOf(few.colwise() - few.rowwise().mean())[3 * few.rows() / 4] > rounding;
}

// Whether the bands vary independently of each other.
bool isOnlyNoise(const Matrix& pixels) {
  const Matrix few = excerptOf(pixels);
  if (few.size() == 0) return false;
  const Vector variances = variancesOf((few.colwise() - few.rowwise().mean()).rowwise().normalized());
  return variances[0] < 5 * variances[variances.size() / 2];
}

// Whether a spectrum that repeats along an edge can be a measurement. It can if the scene was enlarged, so
// that neighbours are equal everywhere, or if its values are so coarse that others come as near as they can.
bool mayRepeat(const Vector& spectrum, const Matrix& others) {
  Index twins = 0, near = 0;
  for (Index p = 0; p < others.cols(); ++p) {
    twins += p > 0 && others.col(p) == others.col(p - 1);
    near += 2 * (others.col(p).array() == spectrum.array()).count() >= spectrum.size();
  }
  return 8 * twins > others.cols() || near > 2;
}

// Whether the samples pile up on their greatest value.
template <class Samples>
bool pilesUp(const Samples& samples, double top) {
  const Index pile = (samples.array() == top).count();
  if (pile < kLeastPile) return false;
  double level = top;
  for (std::size_t step = 0; step < kLevelsBelowPile; ++step)
    level = (samples.array() < level).select(samples, -HUGE_VAL).maxCoeff();
  return level > -HUGE_VAL && pile > 2 * ((samples.array() >= level).count() - pile);
}

double correlation(Vector left, Vector right) {
  left.array() -= left.mean();
  right.array() -= right.mean();
  return left.normalized().dot(right.normalized());
}

// A band that holds only noise, as in water absorption, is often clipped too, in pixels that are good in the
// others. Those are not bright in the bands on either side of the run from `first` to `end`, and the bands
// within it do not follow each other.
bool holdsSignal(const Matrix& pixels, const Vector& tops, Index first, Index end) {
  const Index middle = (first + end) / 2;
  if (end - first == pixels.rows()) return true;
  if (middle > first && correlation(pixels.row(middle - 1), pixels.row(middle)) > kLeastCorrelation)
    return true;
  const Eigen::Array<bool, 1, Eigen::Dynamic> isClipped =
      ((pixels.colwise() - tops).middleRows(first, end - first).array() == 0).colwise().any();
  for (const Index band : {first - 1, end}) {
    if (band < 0 || band == pixels.rows()) continue;
    double leads = 0;
    for (Index p = 0; p < pixels.cols(); ++p) {
      if (isClipped[p]) leads += (!isClipped && pixels.row(band).array() < pixels(band, p)).count();
    }
    if (leads > kLeastLead * isClipped.count() * (!isClipped).count()) return true;
  }
  return false;
}

Matrix distinctColumns(const Matrix& pixels) {
  const Vector sums = pixels.transpose() * Vector::LinSpaced(pixels.rows(), 1, 2).cwiseSqrt();
  return columnsWhere(pixels, [&](Index p) { return std::find(sums.data(), &sums[p], sums[p]) == &sums[p]; });
}

// For each band the value at which it is clipped, or NaN. All bands share one, unless each had its own gain.
Vector findCeilings(const Matrix& all) {
  const Index bands = all.rows();
  Vector ceilings = Vector::Constant(bands, kNaN);
  const Vector tops = all.rowwise().maxCoeff();
  const Eigen::ArrayXd varyingTops =
      (tops.array() > all.rowwise().minCoeff().array()).select(tops, -HUGE_VAL);
  const double top = varyingTops.maxCoeff();
  Eigen::ArrayXd piles = Eigen::ArrayXd::Zero(bands);
  for (const auto& pixel : all.colwise()) piles += (pixel.array() == varyingTops).cast<double>();
  if (piles.maxCoeff() < kLeastPile && (varyingTops == top).select(piles, 0).sum() < kLeastPile)
    return ceilings;

  const Matrix pixels = distinctColumns(all);
  const bool isShared = pilesUp(
      pixels(indicesWhere(bands, [&](Index band) { return piles[band] > 0; }), Eigen::all).eval(), top);
  const auto isPiled = [&](Index band) {
    return (isShared && varyingTops[band] == top) ||
           (piles[band] >= kLeastPile && pilesUp(pixels.row(band), tops[band]));
  };
  bool reachesTop = false;
  std::vector<bool> isNoise(bands);
  for (Index first = 0, end = 0; first < bands; first = ++end) {
    while (end < bands && isPiled(end)) ++end;
    if (end == first) continue;
    const bool isClipped = holdsSignal(pixels, tops, first, end);
    if (isClipped) ceilings.segment(first, end - first) = tops.segment(first, end - first);
    std::fill(isNoise.begin() + first, isNoise.begin() + end, !isClipped);
    reachesTop |= isClipped && isShared && tops.segment(first, end - first).maxCoeff() == top;
  }
  for (Index band = 0; band < bands && reachesTop; ++band) {
    if (std::isnan(ceilings[band]) && !isNoise[band] && piles[band] > 0) ceilings[band] = top;
  }
  return ceilings;
}

// Runs of a few bands that are far above those on both sides. Or far below, if they still follow one of
// those: a band that the air absorbs does not.
Indices findOddBands(const Matrix& all) {
  const Indices varying = varyingBands(all);
  const Vector levels = all.cwiseAbs().rowwise().mean()(varying);
  const Index bands = levels.size();
  Indices odd;
  for (Index first = 0; first < bands; ++first) {
    for (Index end = first + 1; end <= std::min(first + kMostOddBands, bands) && 2 * (end - first) < bands;
         ++end) {
      const Index left = first > 0 ? first - 1 : end, right = end < bands ? end : left;
      const auto run = levels.segment(first, end - first);
      const auto follows = [&](Index band, Index beside) {
        return correlation(all.row(varying[band]), all.row(varying[beside])) > kLeastCorrelation;
      };
      const bool isAbove = run.minCoeff() > kLeastUnitRatio * std::max(levels[left], levels[right]) &&
                           run.maxCoeff() == levels.maxCoeff();
      const bool isBelow = kLeastUnitRatio * run.maxCoeff() < std::min(levels[left], levels[right]) &&
                           (follows(first, left) || follows(end - 1, right));
      if (!isAbove && !isBelow) continue;
      odd.insert(odd.end(), varying.begin() + first, varying.begin() + end);
      first = end;
      break;
    }
  }
  // A spectrum of sharp lines has many.
  return static_cast<Index>(odd.size()) > kMostOddBands ? Indices() : odd;
}

// Pixels that the mask leaves in, spread evenly in pairs of neighbours.
Indices spreadPixels(const std::vector<PixelState>& states, Index most) {
  const Indices unmasked =
      indicesWhere(states.size(), [&](Index pixel) { return states[pixel] == PixelState::kUsed; });
  const Index count = unmasked.size(), pairs = most / 2;
  if (count <= most) return unmasked;
  Indices chosen;
  Random random(0);
  for (Index pair = 0; pair < pairs; ++pair) {
    const auto first =
        unmasked.begin() + std::int64_t{pair} * count / pairs + random.below(count / pairs - 1);
    chosen.insert(chosen.end(), first, first + 2);
  }
  return chosen;
}

// Those with the greatest samples.
Indices brightestPixels(Context& context, Scene& scene) {
  constexpr Index kCount = 32;
  constexpr int kWidth = kStrip<float>;
  std::vector<float> peaks(scene.tiles() * kTile);
  const auto measure = kernels<DecodeKernels<float>>().measure;
  scene.scanStrips<float>(context, [&](const SceneStrip<float>& strip) {
    alignas(64) float energy[kWidth], least[kWidth];
    if (strip.samples)
      measure(strip.samples, scene.bands(), kWidth, energy, least, &peaks[strip.tile * kTile + strip.column]);
  });
  Indices pixels = indicesWhere(scene.pixels(), [&](Index pixel) { return scene.isUsed(pixel); });
  const auto end = pixels.begin() + std::min<Index>(kCount, pixels.size());
  std::partial_sort(pixels.begin(), end, pixels.end(),
                    [&](Index a, Index b) { return std::pair(peaks[b], a) < std::pair(peaks[a], b); });
  return {pixels.begin(), end};
}

class Inspector {
 public:
  Inspector(Context& context, PixelSource& source, SceneOptions options)
      : context_(context), source_(source), options_(std::move(options)) {
    options_.pixels.resize(source.shape().pixels(), PixelState::kUsed);
    options_.noData = roundedTo(source.shape().type, options_.noData);
    bands_ = givenCalibration(source.shape().bands, options_).bands;
    found_.screen = std::exchange(options_.screen, {});
  }

  Inspection run(const Edges& edges) && {
    const Index count = std::clamp<Index>(source_.shape().pixels() / 16, 256, 2048);
    takeWholePixels(count);
    if (4 * pixels_.cols() < count && count < source_.shape().pixels()) takeWholePixels(4 * count);
    if (pixels_.cols() <= kLeastPixels) return found_;
    for (const Vector& spectrum : edges.repeatedSpectra(bands_)) screenIfFill(spectrum);
    if (pixels_.cols() <= kLeastPixels) return found_;
    for (const Index row : findOddBands(pixels_)) found_.oddBands.push_back(bands_[row]);
    const Matrix brightest = gatherBrightest();
    screenCeilings(brightest);
    if (brightest.cols() > 0) screenBackground(brightest);
    return std::move(found_);
  }

 private:
  Matrix gather(const Indices& pixels) const {
    Matrix spectra(source_.shape().bands, pixels.size());
    source_.gather(context_, pixels.data(), spectra.cols(), spectra.data());
    return spectra.rows() == static_cast<Index>(bands_.size()) ? std::move(spectra)
                                                               : Matrix(spectra(bands_, Eigen::all));
  }

  bool isInteger() const { return source_.shape().type < SampleType::kFloat32; }
  bool isValid(double sample) const { return std::abs(sample) < kFillMagnitude && sample != options_.noData; }
  template <class Spectrum>
  bool isWhole(const Spectrum& spectrum) const {
    return std::all_of(spectrum.begin(), spectrum.end(), [&](double sample) { return isValid(sample); }) &&
           !isEmpty(spectrum);
  }
  template <class Spectrum>
  static bool isEmpty(const Spectrum& spectrum) {
    return spectrum[0] <= 0 && spectrum.isConstant(spectrum[0], 0);
  }

  // Keeps the bands that have any data, and the pixels that are valid in all of them.
  void takeWholePixels(Index count) {
    pixels_ = gather(spreadPixels(options_.pixels, count));
    if (std::all_of(pixels_.colwise().begin(), pixels_.colwise().end(),
                    [&](const auto& pixel) { return isWhole(pixel); }))
      return;
    const auto holesOf = [&] {
      return pixels_.unaryExpr([&](double sample) { return isValid(sample) ? 0.0 : 1.0; });
    };
    pixels_ = columnsWhere(
        pixels_, [&](Index p) { return holesOf().col(p).mean() < 0.5 && !isEmpty(pixels_.col(p)); });
    if (pixels_.cols() == 0) return;
    const Indices alive =
        indicesWhere(pixels_.rows(), [&](Index row) { return holesOf().row(row).mean() < 1; });
    for (std::size_t row = 0; row < alive.size(); ++row) bands_[row] = bands_[alive[row]];
    bands_.resize(alive.size());
    pixels_ = pixels_(alive, Eigen::all).eval();
    pixels_ = columnsWhere(pixels_, [&](Index p) { return isWhole(pixels_.col(p)); });
  }

  void screenIfFill(const Vector& spectrum) {
    if (!isWhole(spectrum)) return;
    Matrix others = columnsWhere(pixels_, [&](Index p) { return pixels_.col(p) != spectrum; });
    if (mayRepeat(spectrum, others) || !isNoisy(others, isInteger())) return;
    pixels_ = std::move(others);
    Vector fill = Vector::Zero(source_.shape().bands);
    fill(bands_) = spectrum;
    options_.screen.fills.push_back(fill);
    if (found_.screen.judge(fill.data(), bands_) != PixelState::kFill) found_.screen.fills.push_back(fill);
  }

  // A few clipped pixels, or a small sample on a background, would seldom be among those spread over the
  // scene.
  Matrix gatherBrightest() {
    options_.scale = 2 * pixels_.cwiseAbs().mean();
    options_.bandWeights.assign(source_.shape().bands, 0);
    for (const int band : bands_) options_.bandWeights[band] = 1;
    Scene scene(source_, options_, givenCalibration(source_.shape().bands, options_), nullptr);
    return gather(brightestPixels(context_, scene));
  }

  void screenBackground(const Matrix& brightest) {
    const Vector peaks = pixels_.cwiseAbs().colwise().maxCoeff();
    const auto peakAt = [&](double share) { return quantile(peaks, share); };
    const double bright = brightest.col(brightest.cols() / 2).maxCoeff(), floor = 3 * peakAt(0.5);
    if (bright < kLeastContrast * peakAt(0.5) && bright < kLeastContrast / 5 * peakAt(0.9)) return;
    const Matrix background = columnsWhere(pixels_, [&](Index p) { return peaks[p] <= floor; });
    if (isOnlyNoise(background)) found_.screen.floor = floor;
  }

  void screenCeilings(const Matrix& brightest) {
    Matrix pixels(pixels_.rows(), pixels_.cols() + brightest.cols());
    pixels << pixels_, brightest;
    const Vector ceilings = findCeilings(pixels);
    if (ceilings.array().isNaN().all() || !isNoisy(pixels_, isInteger())) return;
    auto& known = found_.screen.ceilings;
    for (Index row = 0; row < ceilings.size(); ++row) {
      const std::pair ceiling(bands_[row], ceilings[row]);
      if (!std::isnan(ceilings[row]) && std::count(known.begin(), known.end(), ceiling) == 0)
        known.push_back(ceiling);
    }
  }

  Context& context_;
  PixelSource& source_;
  SceneOptions options_;
  std::vector<int> bands_;
  Matrix pixels_;  // in those bands
  Inspection found_;
};

}  // namespace

Edges::Edges(const CubeShape& scene) {
  // A list of spectra, or a chip, has no border.
  if (std::min(scene.width, scene.height) < kLength) return;
  sides_ = {{0, 0, kLength, 1},
            {0, 0, 1, kLength},
            {scene.width - 1, 0, 1, kLength},
            {0, scene.height - 1, kLength, 1}};
  spectra_.setConstant(scene.bands, sides_.size() * kLength, kNaN);
}

void Edges::copyFrom(Context& context, PixelSource& source, const Window& window) {
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    const Window& side = sides_[index];
    if (!window.contains(side)) continue;
    std::array<Index, kLength> pixels;
    for (Index i = 0; i < kLength; ++i)
      pixels[i] = (side.y - window.y + i / side.width) * window.width + side.x - window.x + i % side.width;
    source.gather(context, pixels.data(), kLength, spectra_.col(index * kLength).data());
  }
}

std::vector<Vector> Edges::repeatedSpectra(const std::vector<int>& bands) const {
  std::vector<Vector> repeated;
  for (Index first = 0; first < spectra_.cols(); first += kLength) {
    const Matrix side = spectra_(bands, Eigen::seqN(first, kLength));
    const Vector spectrum = side.col(0);
    if (side == spectrum.replicate(1, kLength) && std::count(repeated.begin(), repeated.end(), spectrum) == 0)
      repeated.push_back(spectrum);
  }
  return repeated;
}

Inspection inspect(Context& context, PixelSource& source, SceneOptions options, const Edges& edges) {
  return Inspector(context, source, std::move(options)).run(edges);
}

}  // namespace hyperunmix
