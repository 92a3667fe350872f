#include "refine/abundances.h"

#include "abundance/estimate.h"
#include "base/error.h"
#include "linalg/solve.h"
#include "linalg/tile_view.h"
#include "refine/denoise.h"
#include "refine/kernels.h"
#include "refine/variety.h"
#include "tv/prox.h"

namespace hyperunmix {
namespace {

// Each round of TV reaches one pixel further.
constexpr int kRounds = 5;
// Where materials lie in patches they are also absent elsewhere, so sparsity goes with the weight of TV.
constexpr double kSparsity = 8;

// The variance of each unconstrained abundance for unit noise.
Vector noiseGains(Matrix mixing, Constraint constraint) {
  const Index count = mixing.cols();
  Matrix centring = Matrix::Identity(count, count);
  if (constraint == Constraint::kSimplex) centring.array() -= 1.0 / static_cast<double>(count);
  mixing *= centring;
  Matrix gram = mixing.transpose() * mixing;
  gram.diagonal().array() += 1e-9 * gram.trace() + 1e-30;
  return (centring * solved(gram, centring)).diagonal().cwiseMax(0);
}

// For denoised pixels z, whose noise had a deviation of σ and gives an abundance one of σₛ, minimises
//
//   ½‖z − A·s‖²/σ² + tvWeight·TV(S)/σₛ + sparsity·Σ log(s + σₛ) + the priors on brightness and equal shares.
//
// The last row of A is the band that pulls brightness towards 1.
template <class T>
class MapSolver {
 public:
  MapSolver(Context& context, Cloud<T> pixels, const Matrix& mixing, Constraint constraint,
            const AbundanceModel& model, double noise)
      : context_(context),
        pixels_(std::move(pixels)),
        perPixel_(2, pixels_.tiles.count()),
        mixing_(mixing),
        model_(model),
        noise_(noise),
        ridge_(model.shrinkage * noise * noise),
        gains_(noiseGains(mixing, constraint)),
        solver_(context.slots(), mixing, constraint, ridge_),
        penalties_(model.materials, context.slots()) {}

  void solveAlone(Tiles<T>& coefficients) {
    forEachTile(context_, coefficients.count(), [&](Index tile, int slot) {
      // The added band follows the coordinates, in the place of their variance.
      deviation(tile) = pixels_.variance(tile).sqrt();
      pixels_.variance(tile) = T(model_.sumToOneWeight);
      std::fill_n(coefficients[tile], coefficients.tileSize(), T{0});
      solver_.solve(slot, pixels_.tiles, tile, coefficients[tile]);
      // A dark material adds little light, so without a cost it would pad any pixel to absorb its misfit.
      const TileRow<T> excess = (viewOf(coefficients, tile).rowwise().sum() - 1).max(T{0}).min(T{1});
      brightnessCost(tile) =
          T(model_.brightnessCost) * excess * pixels_.energy(tile, 0, pixels_.dimensions());
      if (model_.brightnessCost == 0) return;
      viewOf(penalties_, slot).colwise() = brightnessCost(tile);
      solver_.solve(slot, pixels_.tiles, tile, coefficients[tile], penalties_[slot], true);
    });
  }

  // A fixed number of ADMM steps, in each of which the logarithm is replaced by its tangent.
  void solveWithNeighbours(const Grid& grid, Tiles<T>& coefficients) {
    const Index tiles = coefficients.count();
    const double gain = gains_.mean(), mu = 2 / gain;
    solver_.setEndmembers(mixing_, mu + ridge_);
    TvProx<T> prox(context_, grid, model_.materials, 1);
    Planes<T> proxInput(model_.materials, tiles), smooth(model_.materials, tiles);
    forEachTile(context_, tiles,
                [&](Index tile, int) { viewOf(proxInput, tile) = viewOf(coefficients, tile); });

    const Eigen::VectorX<T> spreads = gains_.cwiseSqrt().template cast<T>();
    const MapPenalty<T> step{model_.materials, smooth.stride(), T(mu), T(kSparsity * model_.tvWeight),
                             spreads.data()};
    const auto penalize = kernels<RefineKernels<T>>().penalize;
    for (int round = 0; round < kRounds; ++round) {
      viewOf(smooth, tiles - 1).setZero();
      prox.apply(context_, proxInput, model_.tvWeight * noise_ / (std::sqrt(gain) * mu), smooth);
      forEachTile(context_, tiles, [&](Index tile, int slot) {
        penalize(step, deviation(tile).data(), brightnessCost(tile).data(), viewOf(smooth, tile).data(),
                 viewOf(proxInput, tile).data(), penalties_[slot]);
        // The penalty moves too far from round to round for the last answer to be a good guess.
        solver_.solve(slot, pixels_.tiles, tile, coefficients[tile], penalties_[slot]);
        viewOf(proxInput, tile) += viewOf(coefficients, tile);
      });
    }
  }

 private:
  auto deviation(Index tile) { return rowOf(perPixel_[tile], 0); }  // of the noise that denoising left
  auto brightnessCost(Index tile) { return rowOf(perPixel_[tile], 1); }

  Context& context_;
  Cloud<T> pixels_;
  Tiles<T> perPixel_;
  const Matrix& mixing_;
  const AbundanceModel& model_;
  const double noise_;
  const double ridge_;
  const Vector gains_;
  ConstrainedLeastSquares<T> solver_;
  Scratch<T> penalties_;
};

}  // namespace

template <class T>
MapTotals refineAbundances(Context& context, Scene& scene, const Matrix& endmembers,
                           const AbundanceModel& model, const Maps<T>& maps) {
  const bool fixed = model.brightness == BrightnessModel::kFixed;
  const double noise = model.noise / scene.scale();
  const int count = model.materials;
  const Matrix mapped = endmembers.leftCols(count);
  const auto damped = [&](const Matrix& spectra) {
    return dampVariety(spectra, mapped.rowwise().mean(), model.varietyGains);
  };

  // On the simplex only the differences between endmembers matter, so their span comes first.
  Matrix directions = mapped;
  if (fixed) directions.leftCols(count - 1).colwise() -= mapped.col(count - 1);
  const Matrix span = orthonormalBasis(damped(directions));
  if (span.cols() == 0) throw Error("NUMERICAL_FAILURE", "Every endmember is zero in the bands in use");
  const int dimensions = std::clamp(fixed ? count - 1 : count, 1, static_cast<int>(span.cols()));
  const Matrix filters = damped(span.leftCols(dimensions));
  Matrix mixing(dimensions + 1, count);
  mixing << filters.transpose() * mapped, Matrix::Constant(1, count, model.sumToOneWeight);

  // The residual is not damped, so it needs the endmembers' own span too.
  Matrix both(scene.bands(), dimensions + count);
  both << filters, directions;
  const Matrix basis = orthonormalBasis(both, 1e-9);
  Cloud<T> image{reduceScene<T>(context, scene, basis).tiles};
  Tiles<T> coefficients(static_cast<int>(endmembers.cols()), scene.tiles());
  {
    Cloud<T> pixels = transformed(context, image, filters.transpose() * basis);
    pixels = denoised(context, scene.grid(), pixels, dimensions, noise, model.smoothing);
    MapSolver<T> solver(context, std::move(pixels), mixing,
                        fixed ? Constraint::kSimplex : Constraint::kNonnegative, model, noise);
    solver.solveAlone(coefficients);
    if (model.tvWeight * noise > 0 && count > 1) solver.solveWithNeighbours(scene.grid(), coefficients);
  }
  return writeMaps(context, scene, ReducedScene<T>{basis, std::move(image.tiles)},
                   basis.transpose() * endmembers, coefficients,
                   fixed ? Brightness::kOne : Brightness::kCoefficientSum, maps);
}

template MapTotals refineAbundances(Context&, Scene&, const Matrix&, const AbundanceModel&,
                                    const Maps<float>&);
template MapTotals refineAbundances(Context&, Scene&, const Matrix&, const AbundanceModel&,
                                    const Maps<double>&);

}  // namespace hyperunmix
