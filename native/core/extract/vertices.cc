#include "extract/vertices.h"

#include <numeric>

#include "base/error.h"
#include "extract/extremes.h"
#include "parallel/chunks.h"

namespace hyperunmix {
namespace {

constexpr int kMostSweeps = 10;
constexpr std::uint64_t kVcaStream = 1;
constexpr std::uint64_t kNfindrStream = 2;

// Maps a pixel's coordinates z to the M dimensions that a search works in: (linear·z − offset) / (divisor·z).
struct View {
  Matrix linear;
  Vector offset;
  Vector divisor;  // empty for none

  Vector operator()(const Vector& z) const {
    return (linear * z - offset) / (divisor.size() ? divisor.dot(z) : 1);
  }
};

// The first M − 1 centred principal components, and a constant.
template <class T>
View affineView(const SignalSubspace<T>& subspace) {
  const int last = subspace.endmembers - 1;
  View view{Matrix::Identity(last + 1, subspace.reduced.rank()), subspace.mean.head(last + 1), {}};
  view.linear.row(last).setZero();
  view.offset[last] = -3 * std::sqrt(std::max(subspace.variances.sum(), 1e-30));
  return view;
}

// The M leading uncentred components, scaled onto the plane normal to the mean, which undoes shading.
template <class T>
View projectiveView(const SignalSubspace<T>& subspace) {
  Matrix correlation = subspace.mean * subspace.mean.transpose();
  correlation.diagonal().head(subspace.endmembers) += subspace.variances;
  const Matrix axes = symmetricEigenpairs(correlation).vectors.leftCols(subspace.endmembers);
  return {axes.transpose(), Vector::Zero(subspace.endmembers), subspace.mean / subspace.mean.squaredNorm()};
}

template <class T>
double meanPower(const SignalSubspace<T>& subspace) {
  return subspace.moments.covariance.trace() + subspace.moments.mean.squaredNorm();
}

// False for centred data, such as principal components, where a pixel's share of the mean says nothing.
template <class T>
bool hasBrightness(const SignalSubspace<T>& subspace) {
  return subspace.mean.squaredNorm() > 0.01 * meanPower(subspace);
}

// Dividing by brightness amplifies the noise of dark pixels, so VCA does it only above 15 + 10·log₁₀M dB.
template <class T>
bool isQuiet(const SignalSubspace<T>& subspace) {
  const double noise = subspace.noiseVariance * static_cast<double>(subspace.moments.mean.size());
  return hasBrightness(subspace) &&
         meanPower(subspace) - noise > noise * std::pow(10, 1.5) * subspace.endmembers;
}

// A random unit vector normal to all the columns, which are fewer than its length.
Vector normalTo(const Matrix& vertices, Random& random) {
  Matrix columns(vertices.rows(), vertices.cols() + 1);
  columns << vertices, normalMatrix(vertices.rows(), 1, random);
  return orthonormalBasis(columns).rightCols(1);
}

Matrix withoutColumn(const Matrix& columns, Index dropped) {
  Matrix others = columns.leftCols(columns.cols() - 1);
  if (dropped < others.cols()) others.col(dropped) = columns.rightCols(1);
  return others;
}

// For each normal (a column), the pixel whose view reaches farthest along it, either way.
template <class T>
Selection farthestPixels(Context& context, const SignalSubspace<T>& subspace, const View& view,
                         const Matrix& normals) {
  const ReducedScene<T>& reduced = subspace.reduced;
  const int count = static_cast<int>(normals.cols());
  const bool divides = view.divisor.size() > 0;
  RowMatrix<T> directions(count + 1, reduced.rank());
  directions.topRows(count) = (normals.transpose() * view.linear).cast<T>();
  directions.row(count) = (subspace.mean / std::max(subspace.mean.squaredNorm(), 1e-20)).template cast<T>();
  // A pixel darker than black is extreme, but it is noise or over-correction, not a material.
  const double leastBrightness = divides ? 0.01 : hasBrightness(subspace) ? 0 : -HUGE_VAL;
  const RowMatrix<T> offsets = (normals.transpose() * view.offset).cast<T>();
  const ExtremeQuery<T> query{reduced.rank(),          count,   directions.data(),
                              offsets.data(),          divides, T(leastBrightness),
                              T(subspace.outlierLimit)};

  const Chunks chunks(reduced.tiles.count());
  const auto search = kernels<ExtremeKernels<T>>().search;
  Scratch<T> scratch(count + 1, context.slots());
  std::vector<T> best(chunks.count() * count, -1);
  Selection bestPixel(best.size(), -1);
  chunks.forEach(context, [&](const Chunk& chunk) {
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
      search(query, reduced.tiles[tile], tile * kTile, scratch[chunk.slot], &best[chunk.index * count],
             &bestPixel[chunk.index * count]);
    }
  });
  for (std::size_t entry = count; entry < best.size(); ++entry) {
    if (const std::size_t run = entry % count; best[entry] > best[run]) {
      best[run] = best[entry];
      bestPixel[run] = bestPixel[entry];
    }
  }
  bestPixel.resize(count);
  if (bestPixel[0] < 0)
    throw Error("NO_VALID_DATA", "No pixel resembles the scene's mean enough to be an endmember");
  return bestPixel;
}

// Several runs of one search, advanced together.
template <class T>
class Runs {
 public:
  Runs(Context& context, const SignalSubspace<T>& subspace, View view, int count, Random random)
      : context_(context),
        subspace_(subspace),
        view_(std::move(view)),
        random_(random),
        size_(subspace.endmembers),
        pixels_(count, Selection(size_)),
        vertices_(count, Matrix::Zero(size_, size_)) {}

  // Picks the vertices in turn, each along a random direction normal to those before it.
  void grow() {
    Matrix normals(size_, count());
    for (int vertex = 0; vertex < size_; ++vertex) {
      for (int run = 0; run < count(); ++run) {
        const bool first = vertex == 0;
        normals.col(run) = normalTo(
            first ? Matrix(Vector::Unit(size_, size_ - 1)) : vertices_[run].leftCols(vertex), random_);
      }
      const Selection found = farthestPixels(context_, subspace_, view_, normals);
      for (int run = 0; run < count(); ++run) place(run, vertex, found[run]);
    }
  }

  // Moves each vertex in turn to the pixel that makes the simplex largest, until a run has no move left.
  void inflate() {
    std::vector<int> moving(count());
    std::iota(moving.begin(), moving.end(), 0);
    std::vector<int> stepsSinceMove(count());
    for (int step = 0; step < kMostSweeps * size_ && !moving.empty(); ++step) {
      const int vertex = step % size_;
      Matrix normals(size_, moving.size());
      for (Index i = 0; i < normals.cols(); ++i) {
        normals.col(i) = normalTo(withoutColumn(vertices_[moving[i]], vertex), random_);
      }
      const Selection found = farthestPixels(context_, subspace_, view_, normals);
      std::vector<int> stillMoving;
      for (Index i = 0; i < normals.cols(); ++i) {
        const int run = moving[i];
        const double height = std::abs(normals.col(i).dot(vertices_[run].col(vertex)));
        if (std::abs(normals.col(i).dot(viewOf(found[i]))) > height * (1 + 1e-6)) {
          place(run, vertex, found[i]);
          stepsSinceMove[run] = 0;
        }
        if (++stepsSinceMove[run] < size_) stillMoving.push_back(run);
      }
      moving = stillMoving;
    }
  }

  void putLargestFirst() {
    for (int run = 1; run < count(); ++run) {
      if (logVolume(vertices_[run]) > logVolume(vertices_[0]) + 1e-9) {
        std::swap(vertices_[0], vertices_[run]);
        std::swap(pixels_[0], pixels_[run]);
      }
    }
  }

  const std::vector<Selection>& selections() const { return pixels_; }

 private:
  int count() const { return static_cast<int>(pixels_.size()); }
  Vector viewOf(Index pixel) const { return view_(subspace_.reduced.coordinatesOf(pixel)); }

  void place(int run, int vertex, Index pixel) {
    pixels_[run][vertex] = pixel;
    vertices_[run].col(vertex) = viewOf(pixel);
  }

  static double logVolume(const Matrix& vertices) {
    const Matrix basis = orthonormalBasis(vertices);
    if (basis.cols() < vertices.cols()) return -HUGE_VAL;
    return basis.cwiseProduct(vertices).colwise().sum().array().log().sum();
  }

  Context& context_;
  const SignalSubspace<T>& subspace_;
  View view_;
  Random random_;
  int size_;
  std::vector<Selection> pixels_;
  std::vector<Matrix> vertices_;
};

}  // namespace

Matrix Start::spectraFor(const Scene& scene) const {
  constexpr double kMostLevelRatio = 5;
  const Matrix internal = scene.toInternal(spectra);
  if (!internal.allFinite() || internal.colwise().maxCoeff().minCoeff() <= 0) {
    throw Error(
        "INVALID_SPECTRA",
        "Every spectrum of the start must be finite in the bands in use, and positive in one of them");
  }
  // A bright pixel's RMS is a half.
  const double level = 2 * internal.colwise().norm().maxCoeff() / std::sqrt(scene.bands());
  return level > kMostLevelRatio || level < 1 / kMostLevelRatio ? Matrix(internal / level) : internal;
}

template <class T>
std::vector<Selection> runVca(Context& context, const SignalSubspace<T>& subspace, int runs,
                              std::uint64_t seed) {
  const View view = isQuiet(subspace) ? projectiveView(subspace) : affineView(subspace);
  Runs<T> search(context, subspace, view, runs, Random(seed, kVcaStream));
  search.grow();
  return search.selections();
}

template <class T>
std::vector<Selection> runNfindr(Context& context, const SignalSubspace<T>& subspace, int runs,
                                 std::uint64_t seed) {
  Runs<T> search(context, subspace, affineView(subspace), runs, Random(seed, kNfindrStream));
  search.grow();
  search.inflate();
  search.putLargestFirst();
  return search.selections();
}

template <class T>
void requireFullRank(const SignalSubspace<T>& subspace, const std::vector<Selection>& selections) {
  // Above the rounding of single precision, and far below any sensor's noise.
  constexpr double kResolution = 3e-6;
  Matrix picks(subspace.reduced.rank(), selections.size() * subspace.endmembers);
  Index column = 0;
  for (const Selection& selection : selections) {
    for (const Index pixel : selection) picks.col(column++) = subspace.reduced.coordinatesOf(pixel);
  }
  const Vector squares = symmetricEigenpairs(picks * picks.transpose()).values;
  const Index rank = (squares.array() > kResolution * kResolution * squares[0]).count();
  if (rank < subspace.endmembers) {
    throw Error("TOO_MANY_ENDMEMBERS", "Cannot find ", subspace.endmembers, " endmembers: the data has rank ",
                rank, ", so every pixel is a mixture of ", rank, rank == 1 ? " spectrum" : " spectra");
  }
}

#define INSTANTIATE(T)                                                                               \
  template std::vector<Selection> runVca(Context&, const SignalSubspace<T>&, int, std::uint64_t);    \
  template std::vector<Selection> runNfindr(Context&, const SignalSubspace<T>&, int, std::uint64_t); \
  template void requireFullRank(const SignalSubspace<T>&, const std::vector<Selection>&);
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace hyperunmix
