#include "fixture.h"
#include "mixture/mixture.h"
#include "refine/denoise.h"
#include "refine/facets.h"
#include "refine/variety.h"

namespace hyperunmix::test {
namespace {

template <class T = float>
Cloud<T> cloudOf(const Matrix& points, double variance, const Vector& weights) {
  Matrix rows(points.rows() + 2, points.cols());
  rows << points, Matrix::Constant(1, points.cols(), variance), weights.transpose();
  return {toTiles<T>(rows)};
}

// Non-local means at one pixel, written straight from its definition.
struct PlainDenoiser {
  Index width, height;
  Matrix values;
  Vector present;

  bool has(Index x, Index y) const {
    return x >= 0 && x < width && y >= 0 && y < height && present[y * width + x] > 0;
  }
  Vector at(Index x, Index y) const { return values.col(y * width + x); }

  double likeness(Index x, Index y, Index right, Index down, bool paired) const {
    const auto exists = [&](Index u, Index v) {
      return has(u, v) && has(u + right, v + down) && (!paired || has(u - right, v - down));
    };
    if (!exists(x, y)) return 0;
    double sum = 0, count = 0;
    for (Index v = y - 1; v <= y + 1; ++v) {
      for (Index u = x - 1; u <= x + 1; ++u) {
        if (!exists(u, v)) continue;
        const Vector ahead = at(u + right, v + down);
        sum += paired ? ((ahead + at(u - right, v - down)) / 2 - at(u, v)).squaredNorm() / 1.5
                      : (ahead - at(u, v)).squaredNorm() / 2;
        ++count;
      }
    }
    const double dimensions = static_cast<double>(values.rows());
    const double excess = std::max(sum / count / dimensions - 1, 0.0) * std::sqrt(dimensions / 4.5);
    return excess < 8 ? std::pow(1 - excess / 16, 16) : 0;
  }

  Vector denoisedAt(Index x, Index y) const {
    Vector sum = Vector::Zero(values.rows());
    double total = 0;
    for (Index down = -2; down <= 2; ++down) {
      for (Index right = -2; right <= 2; ++right) {
        const double weight = std::max(likeness(x, y, right, down, false), likeness(x, y, right, down, true));
        if (weight > 0) sum += weight * at(x + right, y + down);
        total += weight;
      }
    }
    return sum / total;
  }
};

TEST_CASE("the denoiser matches its definition across blocks, masks and borders") {
  Harness harness;
  for (const auto& [width, height] : {std::pair<Index, Index>{131, 27}, {150, 1}, {1, 40}, {2, 2}}) {
    Random random(width);
    PlainDenoiser plain{width, height, normalMatrix(3, width * height, random), Vector(width * height)};
    for (Index p = 0; p < width * height; ++p) {
      plain.present[p] = random.uniform() > 0.1;
      plain.values(0, p) += p % width < 60 ? 1.5 * static_cast<double>(p % width) : 0;
    }
    const auto result =
        denoised(harness.context, {width, height}, cloudOf<double>(plain.values, 0, plain.present), 3, 1, 1);
    double worst = 0;
    for (Index p = 0; p < width * height; ++p) {
      if (plain.present[p] > 0)
        worst = std::max(worst, (result.at(p) - plain.denoisedAt(p % width, p / width)).norm());
    }
    CHECK(worst < 1e-9);
  }
}

TEST_CASE("a sample keeps a rare point and the cloud's weight") {
  Harness harness;
  Random random(1);
  Matrix points = normalMatrix(2, 50000, random);
  points(1, 777) = 40;
  const auto sample = sampled(harness.context, cloudOf(points, 0, Vector::Ones(50000)), 2, 1000, random);
  const Matrix rows = fromTiles(sample.tiles, sample.size());
  CHECK(sample.size() <= 1024);
  CHECK(rows.row(1).maxCoeff() == 40);
  CHECK(sample.totalWeight() == doctest::Approx(50000).epsilon(0.05));
}

TEST_CASE("facets give the vertices of a noisy simplex whose corners are empty") {
  constexpr double kNoise = 0.01;
  Harness harness;
  Random random(2);
  Matrix truth(3, 3);
  truth << 0, 1, 0.3, 0, 0.1, 0.8, 30, 30, 30;
  Matrix points(3, 6000);
  for (auto point : points.colwise()) {
    Vector shares(3);
    do {
      for (double& share : shares) share = -std::log(1 - random.uniform());
      if (random.uniform() < 0.3) shares[random.below(3)] = 0;
    } while (shares.maxCoeff() > 0.75 * shares.sum());
    point = truth * shares / shares.sum();
    point.head(2) += kNoise * normalMatrix(2, 1, random);
  }
  const auto cloud = cloudOf(points, kNoise * kNoise, Vector::Ones(6000));
  const Matrix corners = largestSimplex(harness.context, cloud, Matrix::Ones(3, 3));
  const SimplexFit fit = fitFacets(harness.context, cloud, corners, {100, 0, {false, false, false}});

  CHECK(fit.convergence.stopReason == StopReason::kConverged);
  for (const auto& vertex : truth.colwise()) {
    CHECK((corners.colwise() - vertex).colwise().norm().minCoeff() > 0.1);
    CHECK((fit.vertices.colwise() - vertex).colwise().norm().minCoeff() < kNoise);
  }

  const SimplexFit held = fitFacets(harness.context, cloud, corners, {100, 0, {false, true, false}});
  CHECK((held.vertices.col(1) - corners.col(1)).norm() < 1e-9);
}

TEST_CASE("EM finds the means of materials that vary and mix, from a poor start") {
  Random random(4);
  Matrix truth(4, 3);
  truth << -1.5, 1.5, 0, -1, -1, 1.5, 0, 0, 0, 0, 0, 0;
  const Eigen::Vector3d deviations(0.05, 0.3, 0.15);
  Matrix points(4, 4000);
  for (auto point : points.colwise()) {
    const Index from = random.below(3), to = random.below(3);
    const double share = from == to ? 1 : random.uniform();
    const auto drawn = [&](Index k) -> Vector {
      return truth.col(k) + deviations[k] * normalMatrix(4, 1, random);
    };
    point = share * drawn(from);
    point += (1 - share) * drawn(to);
  }
  const Points cloud = cloudOf(points, 0, Vector::Ones(4000));
  const MixtureSample sample(cloud);
  Mixture mixture(0.6 * truth, 0, 0, Vector::Zero(4));
  const double first = mixture.assess(sample, cloud).logLikelihood;
  for (int step = 0; step < 40; ++step) mixture.improve(sample);

  const auto [likelihood, sums] = mixture.assess(sample, cloud);
  CHECK(likelihood > first + 1);
  for (int k = 0; k < 3; ++k) CHECK((sums.col(k).normalized() - truth.col(k).normalized()).norm() < 0.03);
}

TEST_CASE("variety's gains are the noise over each smooth mode's deviation") {
  Random random(3);
  const Vector deviations = (Vector(5) << 50, 8, 4, 2, 1).finished();
  Survey survey;
  survey.basis = Matrix::Identity(60, 20);
  survey.modes = 5;
  survey.mean = Vector::Unit(20, 0);
  const Matrix factors = 10 * normalMatrix(20, 2, random);
  survey.covariance = factors * factors.transpose() + Matrix::Identity(20, 20);
  survey.covariance.diagonal().head(5).array() += deviations.array().square() - 1;
  survey.remainder = 40;

  const Vector gains = fitVarietyGains(survey, 3);
  for (int k = 1; k < 5; ++k) CHECK(gains[k] == doctest::Approx(1 / deviations[k]).epsilon(0.02));
}

}  // namespace
}  // namespace hyperunmix::test
