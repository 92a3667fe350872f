#include "library/sparse.h"

#include "library/least_squares.h"
#include "library/rare.h"
#include "refine/abundances.h"

namespace hyperunmix {
namespace {

// For a scene whose neighbours are wholly alike.
constexpr double kTvWeight = 0.3;
// More are solved a pixel at a time.
constexpr int kMostSpatialSpectra = 64;

}  // namespace

SparseChoice chooseSparseModel(Context& context, Scene& scene, const Matrix& spectra,
                               const SparseModel& asked) {
  context.beginStage("subspace", 0.1);
  const Signal signal = measureSignal(context, scene);
  context.beginStage("select", 0.9);
  Selection selection = selectSpectra(context, spectra, signal);
  context.beginStage("check", 1);
  if (static_cast<Index>(selection.members.size()) < spectra.cols()) {
    addRareSpectra(context, scene, spectra, signal, selection);
  }

  SparseModel model = asked;
  model.selected = selection.members;
  std::sort(model.selected.begin(), model.selected.end());
  if (selection.constraint == Constraint::kNonnegative) model.brightness = BrightnessModel::kFree;
  model.noise = std::sqrt(signal.noise) * scene.scale();
  model.tvWeight = kTvWeight * measureCoherence(context, scene, signal);
  model.spatial &= static_cast<int>(model.selected.size()) <= std::min(kMostSpatialSpectra, scene.bands());
  return {model, signal.rank()};
}

template <class T>
Mapping<T> sparseMapping(int slots, const Library& library, const SparseModel& model, double scale) {
  const Library selected = library.subset(model.selected);
  if (!model.spatial || model.uncertainty || selected.spectra.isZero(0)) {
    ClassOptions options;
    if (model.brightness == BrightnessModel::kFree) {
      options.constraint = Constraint::kNonnegative;
      options.brightness = Brightness::kCoefficientSum;
    }
    options.uncertainty = model.uncertainty;
    options.typical = {std::pow(model.noise / scale, 2), 1, 1};
    return pixelMapping<T>(classSolver(slots, selected, options));
  }
  AbundanceModel refined;
  refined.brightness = model.brightness;
  refined.noise = model.noise;
  refined.smoothing = 1;
  refined.tvWeight = model.tvWeight;
  refined.materials = selected.size();
  return summedByClass(selected, refinedMapping<T>(slots, selected.spectra, refined, scale));
}

template Mapping<float> sparseMapping(int, const Library&, const SparseModel&, double);
template Mapping<double> sparseMapping(int, const Library&, const SparseModel&, double);

}  // namespace hyperunmix
