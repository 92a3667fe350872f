#include "library/sparse.h"

#include "library/least_squares.h"
#include "library/rare.h"
#include "refine/abundances.h"

namespace hyperunmix {
namespace {

// For a scene whose neighbours are wholly alike.
constexpr double kTvWeight = 0.3;

}  // namespace

SparseChoice chooseSparseModel(Context& context, Scene& scene, const Matrix& spectra) {
  context.beginStage("subspace", 0.1);
  const Signal signal = measureSignal(context, scene);
  context.beginStage("select", 0.9);
  Selection selection = selectSpectra(context, spectra, signal);
  context.beginStage("check", 1);
  if (static_cast<Index>(selection.members.size()) < spectra.cols()) {
    addRareSpectra(context, scene, spectra, signal, selection);
  }

  SparseModel model;
  model.selected = selection.members;
  std::sort(model.selected.begin(), model.selected.end());
  if (selection.constraint == Constraint::kNonnegative) model.brightness = BrightnessModel::kFree;
  model.noise = std::sqrt(signal.noise) * scene.scale();
  model.tvWeight = kTvWeight * measureCoherence(context, scene, signal);
  return {model, signal.rank()};
}

template <class T>
MapTotals solveSparse(Context& context, Scene& scene, const Library& library, const SparseModel& model,
                      const ClassMaps<T>& maps) {
  const Library selected = library.subset(model.selected);
  if (!model.spatial || maps.detail || selected.spectra.isZero(0)) {
    ClassOptions options;
    if (model.brightness == BrightnessModel::kFree) {
      options.constraint = Constraint::kNonnegative;
      options.brightness = Brightness::kCoefficientSum;
    }
    options.typical = {std::pow(model.noise / scene.scale(), 2), 1, 1};
    return solveByClass(context, scene, selected, options, maps);
  }
  AbundanceModel refined;
  refined.brightness = model.brightness;
  refined.noise = model.noise;
  refined.smoothing = 1;
  refined.tvWeight = model.tvWeight;
  refined.materials = selected.size();
  return sumIntoClasses<T>(context, scene, selected, maps.maps, [&](const Maps<T>& separate) {
    return refineAbundances(context, scene, selected.spectra, refined, separate);
  });
}

template MapTotals solveSparse(Context&, Scene&, const Library&, const SparseModel&, const ClassMaps<float>&);
template MapTotals solveSparse(Context&, Scene&, const Library&, const SparseModel&,
                               const ClassMaps<double>&);

}  // namespace hyperunmix
