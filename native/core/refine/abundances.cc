#include "refine/abundances.h"

#include "abundance/estimate.h"
#include "base/error.h"
#include "refine/denoise.h"
#include "refine/solve.h"
#include "tv/prox.h"

namespace hyperunmix {
namespace {

constexpr int kTvRounds = 4;
constexpr int kTvSteps = 5;

// The variance of an unconstrained abundance for unit noise, as a mean over the materials.
double noiseGain(Matrix endmembers, Constraint constraint) {
  const Index count = endmembers.cols();
  Matrix centring = Matrix::Identity(count, count);
  if (constraint == Constraint::kSimplex) centring.array() -= 1.0 / static_cast<double>(count);
  endmembers *= centring;
  Matrix gram = endmembers.transpose() * endmembers;
  gram.diagonal().array() += 1e-9 * gram.trace() + 1e-30;
  return (centring * solved(gram, centring)).trace() / static_cast<double>(count);
}

// ADMM on ½‖z − A·s‖²/σ² + weight·TV(S)/σₛ, where σₛ is the noise of an abundance: so the weight is free of
// units.
template <class T>
void smoothCoefficients(Context& context, const Grid& grid, const Cloud<T>& pixels, const Matrix& endmembers,
                        Constraint constraint, double noise, double weight, double ridge,
                        Tiles<T>& coefficients) {
  using Tile = Eigen::Map<Eigen::Array<T, kTile, Eigen::Dynamic>>;
  const int count = static_cast<int>(endmembers.cols());
  const Index tiles = coefficients.count();
  const double gain = noiseGain(endmembers, constraint), mu = 2 / gain;
  ConstrainedLeastSquares<T> solver(context.slots(), endmembers, constraint, mu + ridge);
  TvProx<T> prox(context, grid, count, kTvSteps);
  Tiles<T> proxInput(count, tiles), smooth(count, tiles);
  const auto view = [&](Tiles<T>& values, Index tile) { return Tile(values[tile], kTile, count); };
  forEachTile(context, tiles, [&](Index tile, int) { view(proxInput, tile) = view(coefficients, tile); });
  view(smooth, tiles - 1).setZero();

  for (int round = 0; round < kTvRounds; ++round) {
    prox.apply(context, proxInput, weight * noise / (std::sqrt(gain) * mu), smooth);
    forEachTile(context, tiles, [&](Index tile, int slot) {
      Tile multiplier = view(proxInput, tile), penalty = view(smooth, tile), s = view(coefficients, tile);
      multiplier -= penalty;
      penalty = T(mu) * (multiplier - penalty);
      solver.solve(slot, pixels.tiles[tile], s.data(), penalty.data(), true);
      multiplier += s;
    });
    view(smooth, tiles - 1).setZero();
  }
}

}  // namespace

template <class T>
MapTotals refineAbundances(Context& context, Scene& scene, const Matrix& endmembers,
                           const AbundanceModel& model, const Maps<T>& maps) {
  const bool fixed = model.brightness == BrightnessModel::kFixed;
  const Constraint constraint = fixed ? Constraint::kSimplex : Constraint::kNonnegative;
  const double noise = model.noise / scene.scale();
  const double ridge = model.shrinkage * noise * noise;
  const int count = model.materials;

  // On the simplex only the differences between endmembers matter, so their span comes first.
  Matrix directions = endmembers.leftCols(count);
  if (fixed) directions.leftCols(count - 1).colwise() -= endmembers.col(count - 1);
  const Matrix basis = orthonormalBasis(directions);
  if (basis.cols() == 0) throw Error("NUMERICAL_FAILURE", "Every endmember is zero in the bands in use");
  const Matrix coordinates = basis.transpose() * endmembers;
  const int dimensions = std::clamp(fixed ? count - 1 : count, 1, static_cast<int>(basis.cols()));
  const Matrix mixing = coordinates.topLeftCorner(dimensions, count);

  Cloud<T> image{reduceScene<T>(context, scene, basis).tiles};
  Tiles<T> coefficients(static_cast<int>(endmembers.cols()), scene.tiles());
  {
    const Cloud<T> pixels = denoised(context, scene.grid(), image, dimensions, noise, model.smoothing);
    ConstrainedLeastSquares<T> solver(context.slots(), mixing, constraint, ridge);
    forEachTile(context, scene.tiles(), [&](Index tile, int slot) {
      std::fill_n(coefficients[tile], coefficients.stride(), T{0});
      solver.solve(slot, pixels.tiles[tile], coefficients[tile]);
    });
    if (model.tvWeight * noise > 0 && count > 1) {
      smoothCoefficients(context, scene.grid(), pixels, mixing, constraint, noise, model.tvWeight, ridge,
                         coefficients);
    }
  }
  return writeMaps(context, scene, ReducedScene<T>{basis, std::move(image.tiles)}, coordinates, coefficients,
                   fixed ? Brightness::kOne : Brightness::kCoefficientSum, maps);
}

template MapTotals refineAbundances(Context&, Scene&, const Matrix&, const AbundanceModel&,
                                    const Maps<float>&);
template MapTotals refineAbundances(Context&, Scene&, const Matrix&, const AbundanceModel&,
                                    const Maps<double>&);

}  // namespace hyperunmix
