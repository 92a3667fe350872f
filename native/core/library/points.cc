#include "library/points.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr Index kPointsPerTask = 32;

}  // namespace

PointFits fitPoints(Context& context, const Matrix& spectra, const Matrix& projected, const Matrix& points,
                    Constraint constraint, const Vector& penalty) {
  const Index size = spectra.cols(), count = points.cols(), tasks = divideUp(count, kPointsPerTask);
  const GramProblem problem(blas::transposeTimes(spectra, spectra), spectra.rows(),
                            constraint == Constraint::kSimplex);
  const Vector cost = penalty.size() > 0 ? penalty : Vector::Zero(size);
  std::vector<ActiveSet> activeSets;
  for (int slot = 0; slot < context.slots(); ++slot) activeSets.emplace_back(size);
  PointFits fits{Vector(count), Vector::Zero(count), Vector(count), {}};
  Matrix squares = Matrix::Zero(size, tasks);

  context.forEach(tasks, [&](Index task, int slot) {
    ActiveSet& activeSet = activeSets[slot];
    const Index first = task * kPointsPerTask, length = std::min(kPointsPerTask, count - first);
    const Matrix products = blas::transposeTimes(projected, points.middleCols(first, length));
    for (Index point = first; point < first + length; ++point) {
      Vector::Map(activeSet.linear(), size) = products.col(point - first) - cost;
      const ActiveSetState& solution = activeSet.solve(problem);
      double misfit = points.col(point).squaredNorm() - activeSet.explained();
      for (int k = 0; k < solution.count; ++k) {
        const double value = solution.values[k];
        misfit -= 2 * cost[solution.variables[k]] * value;
        squares(solution.variables[k], task) += value * value;
        fits.sums[point] += value;
      }
      fits.misfits[point] = std::max(misfit, 0.0);
      fits.counts[point] = solution.count;
    }
  });
  fits.presence = (squares.rowwise().sum() / static_cast<double>(count)).cwiseSqrt();
  return fits;
}

}  // namespace hyperunmix
