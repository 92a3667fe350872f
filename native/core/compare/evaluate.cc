#include "compare/evaluate.h"

#include "base/error.h"
#include "compare/angles.h"

namespace hyperunmix {
namespace {

constexpr Index kTasksPerStep = 8;
constexpr Index kWorkPerTask = 1 << 20;

struct MapErrors {
  Vector meanSquares;
  Index pixels;
};

bool isUsable(const AbundanceMaps& maps, Index pixel, const Eigen::Ref<const Vector>& values) {
  const auto& states = maps.screening.pixels;
  if (!states.empty() && states[pixel] != PixelState::kUsed) return false;
  return (values.array().isFinite() && values.array() != maps.screening.noData).all();
}

// With `factors`, the estimate's abundances are multiplied by them and then divided by their sum.
MapErrors mapErrors(Context& context, const AbundanceMaps& estimate, const AbundanceMaps& reference,
                    const std::vector<Pairing>& pairs, const Vector& factors = {}) {
  const Index pixels = estimate.cube.shape.pixels();
  const auto count = static_cast<Index>(pairs.size());
  const Index taskPixels =
      divideUp(kWorkPerTask, count + estimate.cube.shape.bands + reference.cube.shape.bands);
  Matrix taskSums(count + 1, kTasksPerStep);  // the last row counts pixels
  Vector sums = Vector::Zero(count + 1);
  for (Index done = 0; done < pixels; done += kTasksPerStep * taskPixels) {
    const Index tasks = std::min(kTasksPerStep, divideUp(pixels - done, taskPixels));
    context.forEach(tasks, [&](Index task, int) {
      const Index first = done + task * taskPixels;
      Vector found(estimate.cube.shape.bands), truth(reference.cube.shape.bands);
      Vector total = Vector::Zero(count + 1);
      for (Index pixel = first; pixel < std::min(pixels, first + taskPixels); ++pixel) {
        estimate.cube.gather(&pixel, 1, found.data());
        reference.cube.gather(&pixel, 1, truth.data());
        if (!isUsable(estimate, pixel, found) || !isUsable(reference, pixel, truth)) continue;
        if (factors.size() > 0) {
          found.array() *= factors.array();
          found /= std::max(found.sum(), std::numeric_limits<double>::min());
        }
        for (Index i = 0; i < count; ++i)
          total[i] += std::pow(found[pairs[i].column] - truth[pairs[i].row], 2);
        ++total[count];
      }
      taskSums.col(task) = total;
    });
    sums += taskSums.leftCols(tasks).rowwise().sum();
    context.reportProgress(static_cast<double>(done) / static_cast<double>(pixels));
  }
  if (sums[count] == 0)
    throw Error("NO_VALID_DATA", "No pixel has abundances in both the estimate and the reference");
  if (!sums.allFinite()) throw Error("NUMERICAL_FAILURE", "The abundances are too large to compare");
  return {sums.head(count) / sums[count], static_cast<Index>(sums[count])};
}

Matrix allMapErrors(Context& context, const AbundanceMaps& estimate, const AbundanceMaps& reference) {
  const Index rows = reference.cube.shape.bands, columns = estimate.cube.shape.bands;
  std::vector<Pairing> everyPair;
  for (Index i = 0; i < rows * columns; ++i) everyPair.push_back({i % rows, i / rows});
  return mapErrors(context, estimate, reference, everyPair).meanSquares.reshaped(rows, columns);
}

Matrix allAngles(Context& context, const Matrix& estimate, const Matrix& reference) {
  Matrix angles(reference.cols(), estimate.cols());
  for (Index column = 0; column < estimate.cols(); ++column) {
    Index row = 0;
    for (const Angle& angle : anglesTo(context, estimate.col(column), reference))
      angles(row++, column) = angle.radians;
  }
  return angles;
}

std::vector<Index> sharedBands(const Matrix& estimate, const Matrix& reference) {
  std::vector<Index> bands;
  for (Index band = 0; band < estimate.rows(); ++band) {
    if (estimate.row(band).allFinite() && reference.row(band).allFinite()) bands.push_back(band);
  }
  if (bands.empty()) throw Error("NO_VALID_DATA", "There is no band in which every endmember is finite");
  return bands;
}

// Shrinking a spectrum by some factor grows its abundance by the same.
Vector scalingFactors(const Matrix& estimate, const Matrix& reference, const std::vector<Pairing>& pairs,
                      Scaling scaling) {
  if (scaling == Scaling::kPeak) return estimate.colwise().maxCoeff().cwiseMax(0);
  const Vector lengths = reference.colwise().norm();
  if (lengths.minCoeff() == 0) {
    throw Error("INVALID_SPECTRA",
                "Cannot scale to the reference: one of its endmembers is zero in every band");
  }
  Vector targets = Vector::Constant(estimate.cols(), lengths.mean());
  for (const Pairing& pair : pairs) targets[pair.column] = lengths[pair.row];
  return estimate.colwise().norm().transpose().cwiseQuotient(targets);
}

}  // namespace

Evaluation evaluate(Context& context, const Materials& estimate, const Materials& reference,
                    Scaling scaling) {
  Evaluation result;
  Vector factors;
  context.beginStage("match", 0.3);
  if (estimate.endmembers.size() > 0) {
    const std::vector<Index> bands = sharedBands(estimate.endmembers, reference.endmembers);
    const Matrix found = estimate.endmembers(bands, Eigen::all),
                 truth = reference.endmembers(bands, Eigen::all);
    const Matrix angles = allAngles(context, found, truth);
    result.bands = found.rows();
    result.pairs = cheapestAssignment(context, angles);
    result.angles.resize(result.pairs.size());
    std::transform(result.pairs.begin(), result.pairs.end(), result.angles.begin(),
                   [&](Pairing pair) { return angles(pair.row, pair.column); });
    if (scaling != Scaling::kNone) factors = scalingFactors(found, truth, result.pairs, scaling);
  } else {
    result.pairs =
        cheapestAssignment(context, allMapErrors(context, *estimate.abundances, *reference.abundances));
  }
  if (!estimate.abundances) return result;

  context.beginStage("compare", factors.size() > 0 ? 0.65 : 1);
  const MapErrors errors = mapErrors(context, *estimate.abundances, *reference.abundances, result.pairs);
  result.pixels = errors.pixels;
  result.meanSquares = result.unscaledMeanSquares = errors.meanSquares;
  if (factors.size() == 0) return result;

  context.beginStage("rescale", 1);
  result.meanSquares =
      mapErrors(context, *estimate.abundances, *reference.abundances, result.pairs, factors).meanSquares;
  return result;
}

}  // namespace hyperunmix
