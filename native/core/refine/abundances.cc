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

// The few coordinates in which the maps are solved.
struct Coordinates {
  Matrix basis;    // orthonormal; it spans the endmembers too, since the residual is not damped
  Matrix filters;  // from the basis to the coordinates, with the variety damped
  Matrix mixing;   // A: the endmembers in the coordinates, and then the band that pulls brightness towards 1
};

Coordinates coordinatesFor(const Matrix& endmembers, const AbundanceModel& model) {
  const bool fixed = model.brightness == BrightnessModel::kFixed;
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
  Matrix both(endmembers.rows(), dimensions + count);
  both << filters, directions;
  const Matrix basis = orthonormalBasis(both, 1e-9);
  return {basis, filters.transpose() * basis, mixing};
}

// For denoised pixels z, whose noise had a deviation of σ and gives an abundance one of σₛ, minimises
//
//   ½‖z − A·s‖²/σ² + tvWeight·TV(S)/σₛ + sparsity·Σ log(s + σₛ) + the priors on brightness and equal shares.
template <class T>
class RefinedMapping {
 public:
  RefinedMapping(int slots, const Matrix& endmembers, const AbundanceModel& model, double scale)
      : model_(model),
        noise_(model.noise / scale),
        coordinates_(coordinatesFor(endmembers, model)),
        projection_(coordinates_.basis, true),
        endmembers_(coordinates_.basis.transpose() * endmembers),
        gains_(noiseGains(coordinates_.mixing, constraint())),
        alone_(slots, coordinates_.mixing, constraint(), ridge()),
        withNeighbours_(slots, coordinates_.mixing, constraint(), mu() + ridge()),
        penalties_(model.materials, slots) {}

  MapTotals map(Context& context, Scene& scene, const Maps<T>& maps) {
    context.beginStage("maps", 1);
    const Cloud<T> image{reduceToTiles(context, scene, projection_)};
    Tiles<T> coefficients(static_cast<int>(endmembers_.cols()), scene.tiles());
    {
      Pixels pixels{transformed(context, image, coordinates_.filters), {2, scene.tiles()}};
      pixels.cloud =
          denoised(context, scene.grid(), pixels.cloud, pixels.cloud.dimensions(), noise_, model_.smoothing);
      solveAlone(context, pixels, coefficients);
      if (model_.tvWeight * noise_ > 0 && model_.materials > 1)
        solveWithNeighbours(context, scene.grid(), pixels, coefficients);
    }
    const Brightness brightness = isFixed() ? Brightness::kOne : Brightness::kCoefficientSum;
    return writeMaps(context, scene, image.tiles, endmembers_, coefficients, brightness, maps);
  }

 private:
  struct Pixels {
    Cloud<T> cloud;
    Tiles<T> priors;

    auto deviation(Index tile) { return rowOf(priors[tile], 0); }  // of the noise that denoising left
    auto brightnessCost(Index tile) { return rowOf(priors[tile], 1); }
  };

  bool isFixed() const { return model_.brightness == BrightnessModel::kFixed; }
  Constraint constraint() const { return isFixed() ? Constraint::kSimplex : Constraint::kNonnegative; }
  double ridge() const { return model_.shrinkage * noise_ * noise_; }
  // A lone material has no gain, and no need of its neighbours.
  double mu() const { return model_.materials > 1 ? 2 / gains_.mean() : 1; }

  void solveAlone(Context& context, Pixels& pixels, Tiles<T>& coefficients) {
    forEachTile(context, coefficients.count(), [&](Index tile, int slot) {
      // The added band follows the coordinates, in the place of their variance.
      pixels.deviation(tile) = pixels.cloud.variance(tile).sqrt();
      pixels.cloud.variance(tile) = T(model_.sumToOneWeight);
      std::fill_n(coefficients[tile], coefficients.tileSize(), T{0});
      alone_.solve(slot, pixels.cloud.tiles, tile, coefficients[tile]);
      // A dark material adds little light, so without a cost it would pad any pixel to absorb its misfit.
      const TileRow<T> excess = (viewOf(coefficients, tile).rowwise().sum() - 1).max(T{0}).min(T{1});
      pixels.brightnessCost(tile) =
          T(model_.brightnessCost) * excess * pixels.cloud.energy(tile, 0, pixels.cloud.dimensions());
      if (model_.brightnessCost == 0) return;
      viewOf(penalties_, slot).colwise() = pixels.brightnessCost(tile);
      alone_.solve(slot, pixels.cloud.tiles, tile, coefficients[tile], penalties_[slot], true);
    });
  }

  // A fixed number of ADMM steps, in each of which the logarithm is replaced by its tangent.
  void solveWithNeighbours(Context& context, const Grid& grid, Pixels& pixels, Tiles<T>& coefficients) {
    const Index tiles = coefficients.count();
    const double gain = gains_.mean(), mu = this->mu();
    TvProx<T> prox(context, grid, model_.materials, 1);
    Planes<T> proxInput(model_.materials, tiles), smooth(model_.materials, tiles);
    forEachTile(context, tiles,
                [&](Index tile, int) { viewOf(proxInput, tile) = viewOf(coefficients, tile); });

    const Eigen::VectorX<T> spreads = gains_.cwiseSqrt().template cast<T>();
    const MapPenalty<T> step{model_.materials, smooth.stride(), T(mu), T(kSparsity * model_.tvWeight),
                             spreads.data()};
    const auto penalize = kernels<RefineKernels<T>>().penalize;
    for (int round = 0; round < kRounds; ++round) {
      viewOf(smooth, tiles - 1).setZero();
      prox.apply(context, proxInput, model_.tvWeight * noise_ / (std::sqrt(gain) * mu), smooth);
      forEachTile(context, tiles, [&](Index tile, int slot) {
        penalize(step, pixels.deviation(tile).data(), pixels.brightnessCost(tile).data(),
                 viewOf(smooth, tile).data(), viewOf(proxInput, tile).data(), penalties_[slot]);
        // The penalty moves too far from round to round for the last answer to be a good guess.
        withNeighbours_.solve(slot, pixels.cloud.tiles, tile, coefficients[tile], penalties_[slot]);
        viewOf(proxInput, tile) += viewOf(coefficients, tile);
      });
    }
  }

  const AbundanceModel model_;
  const double noise_;
  const Coordinates coordinates_;
  const Projection<T> projection_;
  const Matrix endmembers_;  // in the basis
  const Vector gains_;
  ConstrainedLeastSquares<T> alone_, withNeighbours_;
  Scratch<T> penalties_;
};

}  // namespace

template <class T>
Mapping<T> refinedMapping(int slots, const Matrix& endmembers, AbundanceModel model, double scale) {
  model.materials = std::min(model.materials, static_cast<int>(endmembers.cols()));
  return mappingBy<T, RefinedMapping<T>>(slots, endmembers, model, scale);
}

template Mapping<float> refinedMapping(int, const Matrix&, AbundanceModel, double);
template Mapping<double> refinedMapping(int, const Matrix&, AbundanceModel, double);

}  // namespace hyperunmix
