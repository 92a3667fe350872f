#include "mixture/search.h"

#include "compare/assignment.h"
#include "linalg/blas.h"
#include "mixture/mixture.h"
#include "mixture/starts.h"
#include "refine/pure_pixels.h"
#include "refine/tuning.h"

namespace hyperunmix {
namespace {

// Some of the scene's pixels, each divided by a power of its length.
struct Levelled {
  Points points;
  Matrix columns;  // the same, without those that are not there
  Vector weights;  // theirs, adding up to 1

  explicit Levelled(Points sample) : points(std::move(sample)) {
    Index size = 0;
    for (Index tile = 0; tile < points.tiles.count(); ++tile) {
      const Row factor = ((points.energy(tile, 0, points.dimensions()) + 1e-20f).log() *
                          float(-kTuning.mixture.levelling / 2))
                             .exp();
      for (int row = 0; row < points.dimensions(); ++row) rowOf(points.tiles[tile], row) *= factor;
      size += (points.weight(tile) > 0).count();
    }
    columns = Matrix::NullaryExpr(points.dimensions(), size,
                                  [&](Index row, Index p) { return points.tiles.at(int(row), p); });
    weights = Vector::NullaryExpr(size, [&](Index p) { return points.weightAt(p); }) / points.totalWeight();
  }
};

// Onto the pixels' leading axes, where it gives them a mean of 0 and a covariance of I.
struct Whitening {
  Vector mean;
  Matrix matrix;

  Whitening(const Levelled& pixels, int axes, double rounding) : mean(pixels.columns * pixels.weights) {
    const Matrix rows = pixels.weights.cwiseSqrt().asDiagonal() * pixels.columns.transpose();
    const Matrix moments = blas::transposeTimes(rows, rows),
                 span = symmetricEigenpairs(moments).vectors.leftCols(axes);
    const Eigenpairs scatter =
        symmetricEigenpairs(span.transpose() * (moments - mean * mean.transpose()) * span);
    matrix = (scatter.values.array().max(0) + rounding).rsqrt().matrix().asDiagonal() *
             (span * scatter.vectors).transpose();
  }

  Matrix operator()(const Matrix& points) const {
    return blas::transposeTimes(matrix.transpose(), points.colwise() - mean);
  }
};

// A sample in the forms that a fit needs.
struct Draw {
  Levelled pixels;
  MixtureSample sample;

  Draw(Context& context, Levelled levelled, const Whitening& whitening)
      : pixels(std::move(levelled)),
        sample(transformed(context, pixels.points, whitening.matrix, -whitening.matrix * whitening.mean)) {}
};

struct Refit {
  std::optional<Mixture> mixture;
  double logLikelihood;
  Matrix spectra;  // of unit length
};

// Spectra are in the coordinates of the scene's points throughout.
class Search {
 public:
  Search(Context& context, const Points& scene, const FitProblem& problem, const Matrix& toSpectra,
         double sparsity)
      : context_(context),
        options_(problem.options),
        count_(static_cast<int>(problem.start.cols())),
        known_(toSpectra.transpose() * problem.known),
        start_(toSpectra.transpose() * problem.start),
        sparsity_(sparsity) {
    Random random(options_.seed, kStream);
    Levelled judged(sampled(context, scene, count_, kTuning.search.judgedPixels, random));
    const int axes =
        std::min({scene.dimensions(), count_ + kTuning.mixture.spareAxes, kTuning.mixture.mostAxes});
    const Index refitPixels =
        std::max(judged.columns.cols() / kTuning.search.refits, kTuning.search.leastPixels);
    whitening_.emplace(judged, axes, problem.survey.rounding());
    for (int refit = 0; refit < kTuning.search.refits; ++refit)
      draws_.emplace_back(context, Levelled(sampled(context, scene, count_, refitPixels, random)),
                          *whitening_);
    draws_.emplace_back(context, std::move(judged), *whitening_);
  }

  // The finalists, the likeliest first.
  std::vector<Refit> run() {
    const int starts = 1 + options_.restarts, each = std::min(starts, kTuning.search.finalists);
    std::vector<Refit> tried(kTuning.search.refits * starts), finalists(kTuning.search.refits * each);
    context_.forEach(tried.size(), [&](Index at, int) {
      const Draw& draw = draws_[at / starts];
      const Matrix means = withKnown(at == 0 || starts == 1 ? givenStart() : guess(draw.pixels, at));
      tried[at] = improved(Mixture((*whitening_)(means), int(known_.cols()), sparsity_,
                                   -whitening_->matrix * whitening_->mean),
                           draw, kTuning.search.steps);
    });
    context_.reportProgress(0.4);
    for (auto own = tried.begin(); own < tried.end(); own += starts)
      std::stable_sort(own, own + starts, isLikelier);
    context_.forEach(finalists.size(), [&](Index at, int) {
      finalists[at] =
          improved(*tried[at / each * starts + at % each].mixture, draws_.back(), kTuning.search.steps / 2);
    });
    context_.reportProgress(0.7);
    std::stable_sort(finalists.begin(), finalists.end(), isLikelier);
    return finalists;
  }

 private:
  static constexpr std::uint64_t kStream = 1 << 20;  // beyond those of the candidates

  Refit improved(Mixture mixture, const Draw& draw, int steps) const {
    for (int step = 0; step < steps; ++step) {
      context_.throwIfCancelled();
      mixture.improve(draw.sample);
    }
    auto [logLikelihood, spectra] = mixture.assess(draw.sample, draw.pixels.points);
    spectra.leftCols(known_.cols()) = known_;
    for (int k = 0; k < count_; ++k) {
      if (!(spectra.col(k).norm() > 0)) spectra.col(k) = start_.col(k);
      spectra.col(k).normalize();
    }
    return {std::move(mixture),
            std::isfinite(logLikelihood) ? logLikelihood : std::numeric_limits<double>::lowest(), spectra};
  }

  static bool isLikelier(const Refit& a, const Refit& b) { return a.logLikelihood > b.logLikelihood; }

  Matrix givenStart() const {
    return start_ *
           (start_.colwise().norm().array() + 1e-20).pow(-kTuning.mixture.levelling).matrix().asDiagonal();
  }

  // By turns, clusters or the corners among more of them, and by shape alone or by brightness too.
  Matrix guess(const Levelled& pixels, Index turn) const {
    Random random(options_.seed, kStream + 1 + turn);
    Matrix view =
        pixels.columns.topRows(std::min<Index>(pixels.columns.rows(), count_ + kTuning.mixture.spareAxes));
    if (turn % 2) view *= (view.colwise().norm().array() + 1e-20).inverse().matrix().asDiagonal();
    return clusterMeans(pixels.columns, view, count_, turn % 4 > 1, random);
  }

  // Each known spectrum takes the place and the length of the mean most like it.
  Matrix withKnown(Matrix means) const {
    for (Index k = 0, twin; k < known_.cols(); ++k) {
      anglesToNearest(means.rightCols(count_ - k), known_.col(k)).minCoeff(&twin);
      means.col(k).swap(means.col(k + twin));
      means.col(k) = means.col(k).norm() * known_.col(k).normalized();
    }
    return means;
  }

  Context& context_;
  const RefineOptions& options_;
  const int count_;
  const Matrix known_;
  const Matrix start_;
  const double sparsity_;
  std::optional<Whitening> whitening_;
  std::vector<Draw> draws_;  // one for each refit, and last the one on which they are judged
};

// Each of the unit `spectra` in the place of the column of `start` that it pairs with.
Matrix inOrderOf(Context& context, const Matrix& start, const Matrix& spectra) {
  const Matrix cosines = start.colwise().normalized().transpose() * spectra;
  Matrix ordered = spectra;
  for (const auto [place, from] : cheapestAssignment(context, cosines.array().isNaN().select(0, -cosines)))
    ordered.col(place) = spectra.col(from);
  return ordered;
}

// The mean angle from each of the endmembers to its counterparts, by the likelihood of their fits.
Vector spreadAround(Context& context, const Matrix& endmembers, const std::vector<Refit>& refits) {
  Vector sum = Vector::Zero(endmembers.cols());
  double total = 0;
  for (const Refit& refit : refits) {
    const double weight = std::exp((refit.logLikelihood - refits.front().logLikelihood) / kTuning.search.tie);
    // Paired one to one, so that a material which only the refit has counts in full.
    const Vector cosines =
        endmembers.cwiseProduct(inOrderOf(context, endmembers, refit.spectra)).colwise().sum();
    sum.array() += weight * cosines.array().min(1).max(-1).acos();
    total += weight;
  }
  return sum / total;
}

// Averages the pure pixels from outside the cloud. An endmember that gets none there keeps its spectrum.
Convergence averageFromOutside(Context& context, const Directions& pixels, const Averaging& averaging,
                               Matrix& endmembers) {
  const Vector centre = endmembers.rowwise().mean();
  Matrix outside = endmembers;
  for (Index k = averaging.held; k < outside.cols() && averaging.width > 0; ++k)
    outside.col(k) = (outside.col(k) + kTuning.pure.overshoot * (outside.col(k) - centre)).normalized();
  Matrix means = outside;
  Convergence convergence = averagePurePixels(context, pixels, averaging, means);
  for (Index k = 0; k < means.cols(); ++k) {
    if (means.col(k) != outside.col(k)) endmembers.col(k) = means.col(k);
  }
  return convergence;
}

}  // namespace

EndmemberFit fitVaryingMaterials(Context& context, const FitProblem& problem, double sparsityWeight) {
  const auto& [survey, grid, start, known, options] = problem;
  const int count = static_cast<int>(start.cols()), held = static_cast<int>(known.cols());
  const int dimensions = std::min(survey.dimensions(), count + kTuning.survey.spareAxes);
  const Eigenpairs axes = symmetricEigenpairs(survey.covariance + survey.mean * survey.mean.transpose());
  const Matrix toSpectra = survey.basis * axes.vectors.leftCols(dimensions);
  Points points = transformed(context, survey.cloud, axes.vectors.leftCols(dimensions).transpose());
  discountLandmarks(grid, options.landmarkColumns, points);

  const std::vector<Refit> refits = Search(context, points, problem, toSpectra, sparsityWeight).run();
  Matrix endmembers = refits.front().spectra;
  if (held == 0) endmembers = inOrderOf(context, toSpectra.transpose() * start, endmembers);

  Random random(options.seed);
  const Directions many(sampled(context, points, count, kTuning.pure.pixels, random));
  EndmemberFit result;
  result.spread = spreadAround(context, endmembers, refits);
  const Averaging averaging{held, options.pureSpread, options.maxIterations};
  result.convergence = averageFromOutside(context, many, averaging, endmembers);
  for (const Index place : admitTargets(context, many, averaging, endmembers)) result.spread[place] = 0;
  result.spectra = toSpectra * endmembers * pureLengths(context, many, endmembers).asDiagonal();
  result.spectra.leftCols(held) = known;
  const double unexplained = std::max(axes.values[std::min(count, dimensions - 1)], survey.rounding());
  result.brightnessCost = kTuning.priors.brightnessCost * unexplained / axes.values.sum();
  return result;
}

}  // namespace hyperunmix
