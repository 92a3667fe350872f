#include "library/sparse.h"

#include "library/least_squares.h"
#include "library/rare.h"
#include "refine/abundances.h"

namespace hyperunmix {
namespace {

constexpr int kMostSpatialSpectra = 64;
// For a scene whose neighbours are wholly alike.
constexpr double kTvWeight = 0.3;

}  // namespace

SparseChoice chooseSparseModel(Context& context, Scene& scene, const Matrix& spectra) {
  context.beginStage("subspace", 0.1);
  const Signal signal = measureSignal(context, scene);
  context.beginStage("select", 0.9);
  Selection selection = selectSpectra(context, spectra, signal);
  context.beginStage("check", 1);
  const auto count = [&] { return static_cast<int>(selection.members.size()); };
  if (count() < spectra.cols()) addRareSpectra(context, scene, spectra, signal, selection);
  std::sort(selection.members.begin(), selection.members.end());

  const bool spatial = count() <= std::min(kMostSpatialSpectra, scene.bands());
  return {{selection.members,
           selection.constraint == Constraint::kSimplex ? BrightnessModel::kFixed : BrightnessModel::kFree,
           spatial, std::sqrt(signal.noise) * scene.scale(),
           spatial ? kTvWeight * measureCoherence(context, scene, signal) : 0},
          signal.rank()};
}

template <class T>
MapTotals solveSparse(Context& context, Scene& scene, const Library& library, const SparseModel& model,
                      const Maps<T>& maps) {
  const Library selected = library.subset(model.selected);
  if (!model.spatial) {
    ClassOptions options;
    if (model.brightness == BrightnessModel::kFree) {
      options.constraint = Constraint::kNonnegative;
      options.brightness = Brightness::kCoefficientSum;
    }
    return solveByClass<T>(context, scene, selected, options, {maps});
  }
  AbundanceModel refined;
  refined.brightness = model.brightness;
  refined.noise = model.noise;
  refined.smoothing = 1;
  refined.tvWeight = model.tvWeight;
  refined.materials = selected.size();
  return sumIntoClasses<T>(context, scene, selected, maps, [&](const Maps<T>& separate) {
    return refineAbundances(context, scene, selected.spectra, refined, separate);
  });
}

template MapTotals solveSparse(Context&, Scene&, const Library&, const SparseModel&, const Maps<float>&);
template MapTotals solveSparse(Context&, Scene&, const Library&, const SparseModel&, const Maps<double>&);

}  // namespace hyperunmix
