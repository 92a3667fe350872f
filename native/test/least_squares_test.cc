#include "abundance/least_squares.h"

#include "fixture.h"

namespace hyperunmix::test {
namespace {

// How far s is from the Karush-Kuhn-Tucker conditions, given the cost's gradient there.
double worstViolation(const Matrix& s, Matrix gradient, Constraint constraint) {
  double worst = -s.minCoeff();
  if (constraint == Constraint::kSimplex) {
    worst = std::max(worst, (s.colwise().sum().array() - 1).abs().maxCoeff());
    gradient.rowwise() -= s.cwiseProduct(gradient).colwise().sum().eval();
  }
  return std::max({worst, -gradient.minCoeff(), (s.array() > 0).select(gradient, 0).maxCoeff()});
}

}  // namespace

TEST_CASE("constrained least squares is optimal, from a cold or a misleading warm start") {
  constexpr double kRidge = 0.01;
  Random random(1);
  for (const Target target : supportedTargets()) {
    for (const int size : {1, 2, 3, 4, 5, 6, 7, 8, 9, 18, 32, 33}) {
      for (const Constraint constraint : {Constraint::kNonnegative, Constraint::kSimplex}) {
        const Matrix endmembers = normalMatrix(size + 2, size, random).cwiseAbs();
        const Matrix pixels = normalMatrix(size + 2, kTile, random).array() + 0.8;
        const Matrix penalty = 0.1 * normalMatrix(size, kTile, random);
        ConstrainedLeastSquares<double> solver(1, endmembers, constraint, kRidge, target);
        for (const bool warm : {false, true}) {
          Tiles<double> solution = toTiles<double>(normalMatrix(size, kTile, random).cwiseMax(0));
          solver.solve(0, toTiles<double>(pixels)[0], solution[0], toTiles<double>(penalty)[0], warm);
          const Matrix s = fromTiles(solution, kTile);
          const Matrix gradient = endmembers.transpose() * (endmembers * s - pixels) + kRidge * s + penalty;
          CHECK(worstViolation(s, gradient, constraint) < 1e-9);
        }
      }
    }
  }
}

TEST_CASE("a library too large for its Gram matrix is solved as exactly, with noise and without") {
  constexpr Index kBands = 21, kSize = Shortlists::kMostSpectraWithGram + 7;
  Random random(2);
  const Matrix endmembers = 0.1 * normalMatrix(kBands, kSize, random).array() + 1;
  for (const double noise : {0.0, 0.3}) {
    for (const Constraint constraint : {Constraint::kNonnegative, Constraint::kSimplex}) {
      const Matrix pixels = 0.3 * endmembers.leftCols(kTile) + 0.7 * endmembers.rightCols(kTile) +
                            noise * normalMatrix(kBands, kTile, random);
      Tiles<double> solution(kSize, 1);
      ConstrainedLeastSquares<double>(1, endmembers, constraint)
          .solve(0, toTiles<double>(pixels)[0], solution[0]);
      const Matrix s = fromTiles(solution, kTile);
      CHECK(worstViolation(s, endmembers.transpose() * (endmembers * s - pixels), constraint) < 1e-9);
    }
  }
}

TEST_CASE("constrained least squares recovers exact mixtures of similar spectra, from a start of zero too") {
  Random random(3);
  for (const Target target : supportedTargets()) {
    for (const double difference : {0.1, 0.01}) {
      for (const Constraint constraint : {Constraint::kNonnegative, Constraint::kSimplex}) {
        const Matrix endmembers = difference * normalMatrix(12, 8, random).array() + 1;
        Matrix shares = normalMatrix(8, kTile, random).cwiseMax(0);
        shares.row(3).array() += 0.1;
        shares.array().rowwise() /= shares.colwise().sum().array().eval();
        ConstrainedLeastSquares<double> solver(1, endmembers, constraint, 0, target);
        for (const bool warm : {false, true}) {
          Tiles<double> solution = toTiles<double>(Matrix::Zero(8, kTile));
          solver.solve(0, toTiles<double>(endmembers * shares)[0], solution[0], nullptr, warm);
          const Matrix s = fromTiles(solution, kTile);
          CHECK(s.minCoeff() >= 0);
          CHECK((s - shares).cwiseAbs().maxCoeff() < 1e-12 / (difference * difference));
        }
      }
    }
  }
}

TEST_CASE("constrained least squares does not turn a NaN into a plausible answer") {
  Random random(4);
  for (const Target target : supportedTargets()) {
    for (const int size : {2, 6, 12}) {
      Matrix pixels = normalMatrix(size, kTile, random);
      pixels(0, 5) = std::nan("");
      Tiles<double> solution(size, 1);
      ConstrainedLeastSquares<double>(1, normalMatrix(size, size, random), Constraint::kNonnegative, 0.1,
                                      target)
          .solve(0, toTiles<double>(pixels)[0], solution[0]);
      const auto isNaN = fromTiles(solution, kTile).array().isNaN().colwise().any().eval();
      CHECK(isNaN[5]);
      CHECK(isNaN.count() == 1);
    }
  }
}

TEST_CASE("constrained least squares is optimal with duplicates, a black column and more columns than rows") {
  Random random(2);
  for (const Target target : supportedTargets()) {
    for (const int size : {9, 31, 150}) {
      for (const Constraint constraint : {Constraint::kNonnegative, Constraint::kSimplex}) {
        Matrix endmembers = normalMatrix(12, size, random).cwiseAbs();
        endmembers.col(1) = endmembers.col(0);
        endmembers.col(2) = (endmembers.col(3) + endmembers.col(4)) / 2;
        endmembers.col(5).setZero();
        const Matrix pixels = 0.3 * normalMatrix(12, kTile, random).array() + 0.8;
        const Matrix penalty = 0.01 * normalMatrix(size, kTile, random).cwiseAbs();
        Tiles<double> solution(size, 1);
        ConstrainedLeastSquares<double>(1, endmembers, constraint, 0, target)
            .solve(0, toTiles<double>(pixels)[0], solution[0], toTiles<double>(penalty)[0]);
        const Matrix s = fromTiles(solution, kTile);
        CHECK(worstViolation(s, endmembers.transpose() * (endmembers * s - pixels) + penalty, constraint) <
              1e-7);
      }
    }
  }
}

}  // namespace hyperunmix::test
