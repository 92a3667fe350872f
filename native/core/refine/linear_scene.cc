#include "refine/linear_scene.h"

#include "refine/denoise.h"
#include "refine/enclosure.h"
#include "refine/solve.h"

namespace hyperunmix {
namespace {

constexpr Index kSampleSize = 24576;
constexpr int kBrightnessSteps = 4;
// A pixel this much darker than the mean has no direction worth the name.
constexpr double kLeastBrightness = 0.05;

// Coordinates in which mixtures of the materials are a simplex or a cone over one: y = into · z + offset, and
// z = outOf · y. With fixed brightness the last is always 1.
struct Frame {
  Matrix into;
  Vector offset;
  Matrix outOf;
  int noisyCoordinates;
};

template <class T>
Frame frameOf(const Subspace<T>& subspace, const Regime& regime) {
  const int count = regime.materials;
  if (regime.brightness == BrightnessModel::kFree) {
    const Matrix axes = subspace.uncentredAxes().vectors.leftCols(count);
    return {axes.transpose(), Vector::Zero(count), axes, count};
  }
  Frame frame{Matrix::Identity(count, subspace.mean.size()), -subspace.mean.head(count), {}, count - 1};
  frame.outOf = frame.into.transpose();
  frame.into.row(count - 1).setZero();
  frame.offset[count - 1] = 1;
  frame.outOf.col(count - 1) = subspace.mean;
  return frame;
}

// The u for which brightness u·y averages 1 whatever the mixture: the minimum of Σ u·y − log u·y. That fixes
// how bright each endmember is, whether or not it has pure pixels.
template <class T>
Vector brightnessGauge(const Cloud<T>& cloud, const Vector& mean) {
  const int count = cloud.dimensions();
  Vector gauge = mean / mean.squaredNorm();
  for (int step = 0; step < kBrightnessSteps; ++step) {
    Matrix hessian = Matrix::Zero(count, count);
    Vector gradient = Vector::Zero(count);
    for (Index tile = 0; tile < cloud.tiles.count(); ++tile) {
      const TileRow<T> brightness = cloud.along(tile, gauge);
      const TileRow<T> inverse = brightness.max(T(4 * kLeastBrightness)).inverse();
      const TileRow<T> slope = cloud.weight(tile) * (brightness - 1) * inverse;
      hessian += cloud.scatter(tile, cloud.weight(tile) * inverse.square());
      for (int row = 0; row < count; ++row) gradient[row] += (slope * rowOf(cloud.tiles[tile], row)).sum();
    }
    gauge -= solved(hessian, gradient);
  }
  return gauge;
}

template <class T>
void divideByBrightness(Cloud<T>& cloud, const Vector& gauge) {
  for (Index tile = 0; tile < cloud.tiles.count(); ++tile) {
    const TileRow<T> brightness = cloud.along(tile, gauge);
    const TileRow<T> factor = brightness.max(T(kLeastBrightness)).inverse();
    for (int row = 0; row < cloud.dimensions(); ++row) rowOf(cloud.tiles[tile], row) *= factor;
    cloud.variance(tile) *= factor.square();
    cloud.weight(tile) *= (brightness > T(kLeastBrightness)).template cast<T>();
  }
}

// The `count` vertices without which the points would be fitted worst.
template <class T>
Matrix mostNeeded(const Matrix& vertices, const Cloud<T>& points, int noisyCoordinates, Index count) {
  const Matrix facets = inverted(vertices);
  std::vector<std::pair<double, Index>> ranking;
  for (Index k = 0; k < vertices.cols(); ++k) {
    const Vector normal = facets.row(k) / facets.row(k).head(noisyCoordinates).norm();
    double loss = 0;
    for (Index tile = 0; tile < points.tiles.count(); ++tile)
      loss += (points.along(tile, normal).square() * points.weight(tile)).sum();
    ranking.emplace_back(std::isfinite(loss) ? -loss : 0, k);
  }
  std::sort(ranking.begin(), ranking.end());
  Matrix kept(vertices.rows(), count);
  for (Index k = 0; k < count; ++k) kept.col(k) = vertices.col(ranking[k].second);
  return kept;
}

Matrix withSpares(Matrix fitted, const Matrix& start) {
  while (fitted.cols() < start.cols()) {
    Index leastAlike;
    (fitted.colwise().normalized().transpose() * start.colwise().normalized())
        .colwise()
        .maxCoeff()
        .minCoeff(&leastAlike);
    fitted.conservativeResize(Eigen::NoChange, fitted.cols() + 1);
    fitted.rightCols(1) = start.col(leastAlike);
  }
  return fitted;
}

}  // namespace

template <class T>
SimplexFit fitLinearScene(Context& context, const Grid& grid, const Subspace<T>& subspace,
                          const Regime& regime, const Blur& blur, const Matrix& start,
                          const RefineOptions& options) {
  const int count = regime.materials;
  if (count == 1) return {withSpares(subspace.mean, start), {}};
  const Frame frame = frameOf(subspace, regime);
  const int noisy = frame.noisyCoordinates;

  Cloud<T> points = transformed(context, subspace.cloud, frame.into, frame.offset);
  points = denoised(context, grid, points, noisy, blur.noise, options.smoothing);
  points = sampled(context, points, noisy, kSampleSize);
  for (Index tile = 0; tile < points.tiles.count(); ++tile)
    points.variance(tile) += T(blur.variety * blur.variety);
  if (noisy < count)
    points = transformed(context, points, Matrix::Identity(count, noisy), Vector::Unit(count, noisy));

  Matrix from = subspace.mean.replicate(1, count);
  const Index shared = std::min<Index>(count, start.cols());
  from.leftCols(shared) = start.leftCols(shared);
  // Before the division by brightness, which magnifies the noise of dark pixels.
  const std::vector<Index> corners =
      largestSimplex(context, points, (frame.into * from).colwise() + frame.offset);
  Matrix vertices = pointsAt(points, corners);
  if (regime.brightness == BrightnessModel::kFree) {
    const Vector gauge = brightnessGauge(points, frame.into * subspace.mean);
    divideByBrightness(points, gauge);
    vertices.array().rowwise() /= (gauge.transpose() * vertices).array().max(kLeastBrightness);
  }

  SimplexFit fit = encloseCloud(context, points, noisy, vertices, subspace.basis * frame.outOf,
                                {options.maxIterations, regime.patchiness});
  if (count > start.cols()) fit.vertices = mostNeeded(fit.vertices, points, noisy, start.cols());
  fit.vertices = withSpares(frame.outOf * fit.vertices, start);
  return fit;
}

template SimplexFit fitLinearScene(Context&, const Grid&, const Subspace<float>&, const Regime&, const Blur&,
                                   const Matrix&, const RefineOptions&);
template SimplexFit fitLinearScene(Context&, const Grid&, const Subspace<double>&, const Regime&, const Blur&,
                                   const Matrix&, const RefineOptions&);

}  // namespace hyperunmix
