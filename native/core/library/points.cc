#include "library/points.h"

#include "linalg/blas.h"

namespace hyperunmix {
namespace {

constexpr Index kPointsPerTask = 32;

}  // namespace

PointFits fitPoints(Context& context, const Matrix& spectra, const Matrix& projected, const Matrix& points,
                    Constraint constraint, const Vector& penalty) {
  const Index size = spectra.cols(), count = points.cols();
  const bool sumToOne = constraint == Constraint::kSimplex;
  std::optional<Shortlists> shortlists;
  GramProblem problem;
  if (size > Shortlists::kMostSpectraWithGram)
    shortlists.emplace(spectra, sumToOne);
  else
    problem = GramProblem(blas::transposeTimes(spectra, spectra), spectra.rows(), sumToOne);
  const Index tasks = divideUp(count, kPointsPerTask);
  const Vector cost = penalty.size() > 0 ? penalty : Vector::Zero(size);
  std::vector<ActiveSet> activeSets;
  for (int slot = 0; slot < context.slots(); ++slot) activeSets.emplace_back(size);
  PointFits fits{Vector(count), Vector::Zero(count), Vector(count), {}};
  Matrix squares = Matrix::Zero(size, tasks);

  context.forEach(tasks, [&](Index task, int slot) {
    const Index first = task * kPointsPerTask, length = std::min(kPointsPerTask, count - first);
    const Matrix products = blas::transposeTimes(projected, points.middleCols(first, length));
    const auto note = [&](int column, const ActiveSetState& solution, double explained) {
      const Index point = first + column;
      double misfit = points.col(point).squaredNorm() - explained;
      for (int k = 0; k < solution.count; ++k) {
        const double value = solution.values[k];
        misfit -= 2 * cost[solution.variables[k]] * value;
        squares(solution.variables[k], task) += value * value;
        fits.sums[point] += value;
      }
      fits.misfits[point] = std::max(misfit, 0.0);
      fits.counts[point] = solution.count;
    };
    if (shortlists) {
      RowMatrix<double> linear(size, kTile);
      linear.leftCols(length) = products.colwise() - cost;
      double used[kTile] = {};
      std::fill_n(used, length, 1);
      return shortlists->solve(linear.data(), used, note);
    }
    ActiveSet& activeSet = activeSets[slot];
    for (int column = 0; column < length; ++column) {
      Vector::Map(activeSet.linear(), size) = products.col(column) - cost;
      const ActiveSetState& solution = activeSet.solve(problem);
      note(column, solution, activeSet.explained());
    }
  });
  fits.presence = (squares.rowwise().sum() / static_cast<double>(count)).cwiseSqrt();
  return fits;
}

}  // namespace hyperunmix
