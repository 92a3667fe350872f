#include "fit.h"
#include <numeric>
#include "base/error.h"
#include "noise/weights.h"
#include "stvmlu/solver.h"
#include "trust/structure.h"

namespace hyperunmix {
namespace {

// Gives each band's noise to about 3%.
constexpr Index kNoisePixels = 512;
// Over all bands. The level of one with few counts takes many pixels to measure.
constexpr Index kLevelValues = 1 << 21;

bool isOfLargeScene(const Sample& sample) {
  return sample.mosaic || !Sampler::isOwnSample(sample.source.shape());
}

// The order in which materials are found depends on the sample, and so on the seed and on how a large scene
// was cut into windows. The middle of each spectrum's energy does not.
std::vector<Index> orderByCentroid(const Matrix& spectra, Index first, Index end) {
  const Eigen::ArrayXXd energy = spectra.array().square();
  const Eigen::ArrayXd bands = Eigen::ArrayXd::LinSpaced(spectra.rows(), 0, 1);
  const Eigen::ArrayXd centroids =
      (energy.colwise() * bands).colwise().sum() / energy.colwise().sum().max(1e-300);
  std::vector<Index> order(spectra.cols());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin() + first, order.begin() + std::max(first, end),
                   [&](Index a, Index b) { return centroids[a] < centroids[b]; });
  return order;
}

template <class T>
void reorderMaps(std::vector<Index> order, Index pixels, T* maps) {
  for (Index m = 0; maps && m < static_cast<Index>(order.size()); ++m) {
    Index from = order[m];
    while (from < m) from = order[from];
    if (from != m) std::swap_ranges(maps + m * pixels, maps + (m + 1) * pixels, maps + from * pixels);
  }
}

// T is the precision of the work on each pixel.
template <class T>
class Fitter {
 public:
  Fitter(Context& context, const Sample& sample, FitOptions options, MapsFor mapsFor)
      : context_(context),
        sample_(sample),
        options_(std::move(options)),
        mapsFor_(mapsFor),
        reading_(sample.options) {
    reading_.badBands.insert(reading_.badBands.end(), options_.unusableBands.begin(),
                             options_.unusableBands.end());
    reading_.bandWeights = options_.bandWeights;
    reading_.hapke = options_.hapke;
    reading_.baseline = options_.baseline;
    fit_.model.isDouble = options_.isDouble;
  }

  Fit run() && {
    std::visit([&](auto& method) { fit(method); }, options_.method);
    return std::move(fit_);
  }

 private:
  void fit(DefaultMethod& method) {
    settleCount(method.search.endmembers);
    Scene& scene = calibrateSample();
    beginPart(0.95);
    const auto [candidates, moments] = searchCandidates(scene, method.search);
    context_.beginStage("refine", 1);
    method.refinement.landmarkColumns = sample_.landmarkColumns;
    method.refinement.seed = method.search.seed;
    // The candidates have lost their negative values.
    const bool hasOwnStart = method.search.start.spectra.size() > 0;
    const Matrix start = hasOwnStart ? method.search.start.spectraFor(scene)
                                     : candidates.spectra(Eigen::all, candidates.start);
    Refinement& found = fit_.refinement.emplace(refine(context_, scene, moments, start, method.refinement));
    const Index held = method.refinement.known.cols();
    const auto order = orderByCentroid(found.endmembers, held,
                                       hasOwnStart ? held : std::min(found.materials, found.model.materials));
    found.endmembers = found.endmembers(Eigen::all, order).eval();
    found.spread = found.spread(order).eval();
    takeEndmembers(scene, found.endmembers);
    fit_.model.solver = found.model;
    fit_.noise = found.model.noise;
    beginPart(1);
    measureTrust(scene, found);
  }

  // The paper's algorithm.
  void fit(StvmluOptions& method) {
    settleCount(method.endmembers);
    Scene& scene = calibrateSample();
    beginPart(1);
    const Candidates candidates = searchCandidates(scene, method).first;
    context_.beginStage("reduce", 0.3);
    // In single precision, a few digits of the remainder are enough for the loss and the residual map.
    const ReducedScene<T> reduced =
        reduceScene<T>(context_, scene, candidates.basis(), std::is_same_v<T, float>);
    context_.beginStage("solve", 0.98);
    StvmluSolution<T> solution = solveStvmlu(context_, reduced, scene.grid(), candidates, method);
    context_.beginStage("maps", 1);
    const auto maps = std::get<Maps<T>>(mapsFor_(method.endmembers));
    fit_.totals = writeMaps(context_, scene, reduced.tiles, reduced.basis.transpose() * solution.endmembers,
                            solution.abundances, Brightness::kCoefficientSum, maps);
    fit_.totals->convergence = std::move(solution.convergence);
    fit_.candidates = scene.toExternal(candidates.spectra);
    fit_.layers = std::move(solution.layers);
    takeJointSolution(scene, solution.endmembers, method.start, maps);
  }

  void fit(BaselineOptions& method) {
    settleCount(method.endmembers);
    Scene& scene = calibrateSample();
    beginPart(1);
    const auto maps = std::get<Maps<T>>(mapsFor_(method.endmembers));
    BaselineResult result = unmixWithBaseline(context_, scene, method, maps);
    fit_.totals = std::move(result.totals);
    fit_.totals->convergence = std::move(result.convergence);
    fit_.noise = result.noise;
    fit_.beta = result.beta;
    takeJointSolution(scene, result.endmembers, method.start, maps);
  }

  void fit(KnownSpectra& method) {
    Scene& scene = calibrateSample();
    beginPart(1);
    fit_.agreement = measureAgreement(context_, scene, method.library.spectra);
    const auto spectra = [&] { return method.library.inInternalForm(scene.calibration()).spectra; };
    if (auto* solver = std::get_if<ClassOptions>(&method.solver); solver && solver->needsTypicalFit()) {
      context_.beginStage("fit", 1);
      solver->typical = measureTypicalFit(context_, scene, spectra(), solver->constraint);
      if (solver->uncertainty && solver->typical.spareBands < 1) {
        throw Error("INVALID_OPTION",
                    "The spectra can fit all the bands exactly, which leaves none to measure the noise for "
                    "the option 'uncertainty'. Use fewer spectra, or classes with the method 'monte-carlo'.");
      }
    } else if (auto* sparse = std::get_if<SparseModel>(&method.solver)) {
      const SparseChoice choice = chooseSparseModel(context_, scene, spectra(), *sparse);
      *sparse = choice.model;
      fit_.sparseRank = choice.rank;
    }
    fit_.model.library = std::move(method.library);
    fit_.model.solver = std::move(method.solver);
  }

  // The scene may have bands that are valid nowhere, and its level says how large a misfit is.
  void fit(StoredModel& method) {
    try {
      calibrateSample();
    } catch (const Error& error) {
      if (!error.is("NO_VALID_DATA")) throw;
      fit_.model.calibration = givenCalibration(sample_.source.shape().bands, reading_);
    }

    fit_.model.calibration.scale = method.scale;
    fit_.model.library = std::move(method.library);
    fit_.model.solver = std::move(method.solver);
  }

  void settleCount(int& endmembers) {
    if (options_.mostEndmembers == 0) return;
    beginPart(0.3);
    SceneOptions plain = sample_.options;
    plain.hapke = options_.hapke;
    plain.baseline = options_.baseline;
    Scene scene(context_, sample_.source, std::move(plain));
    fit_.count = {estimateCount(context_, scene, options_.mostEndmembers), scene.calibration()};
    const Index suggested = fit_.count->estimate.knee.count;
    if (suggested < 2)
      throw Error("TOO_MANY_ENDMEMBERS",
                  "At most one spectrum stands out from the noise, so there is nothing to unmix.");
    endmembers = std::max(endmembers, static_cast<int>(suggested));
  }

  // Settles which bands count, and for how much, and the scale.
  Scene& calibrateSample() {
    beginPart(options_.mostEndmembers > 0 ? 0.35 : 0.05);
    context_.beginStage("calibrate", 0);
    if (options_.weighsBands) weighBands();
    if (!scene_) scene_.emplace(context_, sample_.source, reading_);
    fit_.model.calibration = scene_->calibration();
    fit_.brightPixel = scene_->scale() / 2;
    return *scene_;
  }

  // Leaves the scene that it measured, if that still holds.
  void weighBands() {
    // The landmarks are a sample's extreme pixels, which would skew a measure of the scene as a whole.
    SceneOptions even = reading_;
    even.baseline.reset();  // removing it would spread a bad band's noise over the others
    const CubeShape& shape = sample_.source.shape();
    for (Index y = 0; y < shape.height && sample_.landmarkColumns > 0; ++y)
      std::fill_n(&even.pixels[y * shape.width], sample_.landmarkColumns, PixelState::kMasked);
    Scene& scene = scene_.emplace(context_, sample_.source, std::move(even));
    context_.beginStage("noise", 1);
    const BandNoise measured = measureBandNoise(context_, scene.spreadSpectra(context_, kNoisePixels));
    if (measured.noise.size() > 0) {
      Fit::Bands& bands =
          fit_.bands.emplace(Fit::Bands{Vector::Constant(shape.bands, kNaN), Vector::Ones(shape.bands)});
      bands.noise(scene.calibration().bands) = scene.scale() * measured.noise;
      bands.weights(scene.calibration().bands) =
          measured.isShotNoise ? shotNoiseWeights(scene.spreadSpectra(
                                     context_, std::max(kNoisePixels, kLevelValues / scene.bands())))
                               : weightsFor(measured);
      if (!bands.weights.isOnes(0)) reading_.bandWeights.assign(bands.weights.begin(), bands.weights.end());
    }
    if (sample_.landmarkColumns > 0 || !reading_.bandWeights.empty() || reading_.baseline) scene_.reset();
  }

  std::pair<Candidates, Moments> searchCandidates(Scene& scene, const StvmluOptions& options) {
    SignalSubspace<T> subspace = findSignalSubspace<T>(context_, scene, options.endmembers, 0.2);
    context_.beginStage("candidates", 0.25);
    fit_.noise = std::sqrt(subspace.noiseVariance) * scene.scale();
    Candidates candidates = findCandidates(context_, scene, subspace, options);
    return {std::move(candidates), std::move(subspace.moments)};
  }

  void measureTrust(Scene& scene, const Refinement& found) {
    context_.beginStage("trust", 1);
    // The fit's own estimate takes some of what it cannot explain for noise, so the bands' is preferred.
    const std::vector<int>& inUse = scene.calibration().bands;
    const double noise = fit_.bands
                             ? fit_.bands->noise(inUse).cwiseProduct(fit_.bands->weights(inUse)).norm() /
                                   std::sqrt(inUse.size())
                             : found.model.noise;
    const Constraint constraint =
        found.model.brightness == BrightnessModel::kFixed ? Constraint::kSimplex : Constraint::kNonnegative;
    fit_.trust = {
        measureSupport(context_, scene, found.endmembers, constraint, noise / scene.scale()),
        strongestUnexplained(context_, scene, found.endmembers, noise / scene.scale()) * scene.scale(),
        noise};
  }

  void takeJointSolution(const Scene& scene, const Matrix& endmembers, const Start& start,
                         const Maps<T>& maps) {
    // The caller's start gives the endmembers their places.
    const auto order = orderByCentroid(
        endmembers, 0, isOfLargeScene(sample_) && start.spectra.size() == 0 ? endmembers.cols() : 0);
    takeEndmembers(scene, endmembers(Eigen::all, order));
    fit_.totals->abundanceSums = fit_.totals->abundanceSums(order).eval();
    if (!fit_.layers.empty()) fit_.layers.back() = fit_.layers.back()(Eigen::all, order).eval();
    reorderMaps(order, scene.pixels(), maps.abundances);
  }

  void takeEndmembers(const Scene& scene, const Matrix& endmembers) {
    fit_.model.library = Library::withoutClasses(scene.toExternal(endmembers));
  }

  // As a share of the fit's own progress.
  void beginPart(double until) {
    context_.beginPart(progress_.first + until * (progress_.second - progress_.first));
  }

  Context& context_;
  const Sample& sample_;
  FitOptions options_;
  const MapsFor mapsFor_;
  const std::pair<double, double> progress_ = context_.part();
  SceneOptions reading_;
  std::optional<Scene> scene_;
  Fit fit_;
};

}  // namespace

Fit unmix(Context& context, const Sample& scene, const FitOptions& options, Mapped mapped, MapsFor mapsFor) {
  // The share of the progress that has passed when the model is ready.
  const double fitted = mapped != Mapped::kScene || (options.solvesWhole && options.landmarksFor > 0) ? 1
                        : options.landmarksFor > 0                                                    ? 0.6
                                                                                                      : 0.1;
  context.beginPart(fitted / 2);
  std::optional<Sampler> sampler;
  Sample sample = scene.mosaic || options.solvesWhole
                      ? scene
                      : takeSample(context, scene.source, scene.options, options.landmarksFor,
                                   options.sampleSeed, sampler);

  context.beginStage("calibrate", 1);
  sample.options.screen = options.screen;
  // A stored model's sample of a large scene depends on how that is read, and its screen must not.
  const bool keepsScreen = std::holds_alternative<StoredModel>(options.method) && isOfLargeScene(sample);
  Inspection inspection = keepsScreen ? Inspection() : screenSample(context, sample, options.unusableBands);
  if (options.keepsSuspectPixels) sample.options.screen = {};

  context.beginPart(fitted);
  Fit fit;
  try {
    fit = options.isDouble ? Fitter<double>(context, sample, options, mapsFor).run()
                           : Fitter<float>(context, sample, options, mapsFor).run();
  } catch (const Error& error) {
    if (!error.is("TOO_MANY_ENDMEMBERS") || inspection.oddBands.empty()) throw;
    throw Error(error.code(), "Band ", inspection.oddBands[0],
                " (from 0) seems to be in another unit, as a thermal band is, and may drown the rest. If "
                "there are such bands, mark them as bad. ",
                error.what());
  }
  fit.oddBands = std::move(inspection.oddBands);
  fit.samplePixels =
      sample.source.shape().pixels() -
      std::count(sample.options.pixels.begin(), sample.options.pixels.end(), PixelState::kMasked);
  if (fit.totals || mapped == Mapped::kNone) return fit;

  context.beginPart(1);
  const Sample& pixels = mapped == Mapped::kScene ? scene : sample;
  fit.totals =
      Mapper(fit.model).map(context, pixels.source, pixels.options, mapsFor(fit.model.library.classes));
  return fit;
}

}  // namespace hyperunmix
