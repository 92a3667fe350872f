#include "mixture/mixture.h"

#include "linalg/blas.h"
#include "linalg/solve.h"
#include "mixture/kernels.h"
#include "refine/tuning.h"
#include "simd/products.h"

namespace hyperunmix {
namespace {

static_assert(kTuning.mixture.mostAxes < kLargestStacked);

// Keeps a node or a material that has lost its points from dividing by zero.
constexpr double kLeastMembers = 1e-7;

// Small square matrices, one a row, so that a sum over nodes is one product.
using Stack = Matrix;

Stack multiplyEach(const Stack& left, const Stack& right) {
  Stack products(left.rows(), left.cols());
  kernels<MixtureKernels>().multiplyEach(left.data(), right.data(), static_cast<int>(left.rows()),
                                         static_cast<int>(std::sqrt(left.cols())), products.data());
  return products;
}

// Calls visit(term, a, b) for the upper triangle.
template <class Visit>
void forEachPair(int size, const Visit& visit) {
  for (int b = 0, term = 0; b < size; ++b) {
    for (int a = 0; a <= b; ++a) visit(term++, a, b);
  }
}

// Σ left · rightᵀ over tiles, on one thread.
class TileSums {
 public:
  TileSums(int rows, int columns)
      : lanes_(static_cast<int>(tileCount(rows * columns * kMostLanes)), 1), total_(rows, columns) {
    lanes_.setZero();
  }

  void add(const float* left, const float* right) {
    products_.accumulate(left, int(total_.rows()), right, int(total_.cols()), lanes_[0]);
  }

  const RowMatrix<double>& total() {
    products_.collapse(lanes_[0], int(total_.size()), total_.data());
    return total_;
  }

 private:
  ProductKernels<float> products_ = kernels<ProductKernels<float>>();
  Tiles<float> lanes_;
  RowMatrix<double> total_;
};

}  // namespace

MixtureSample::MixtureSample(const Points& whitened)
    : products((whitened.dimensions() + 1) * (whitened.dimensions() + 2) / 2, whitened.tiles.count()),
      weights(1, whitened.tiles.count()) {
  const int axes = whitened.dimensions();
  const float share = float(1 / whitened.totalWeight());
  for (Index tile = 0; tile < products.count(); ++tile) {
    const auto y = [&](int a) -> Row { return a < axes ? Row(rowOf(whitened.tiles[tile], a)) : Row::Ones(); };
    forEachPair(axes + 1, [&](int term, int a, int b) { rowOf(products[tile], term) = y(a) * y(b); });
    rowOf(weights[tile]) = share * whitened.weight(tile);
  }
}

// The nodes: the vertices, then each edge's steps.
struct Mixture::Lattice {
  int size;
  int power;      // (tails + axes) / 2, which the tails are rounded up to make whole
  Matrix shares;  // a column a node
  Stack forms;    // Q, for which yᵀ·Q·y is Mahalanobis' square
  Vector peaks;   // (prior / √det covariance)^(1 / power)

  int nodes() const { return static_cast<int>(shares.cols()); }
  double tails() const { return 2 * power - (size - 1); }

  // The E step. Calls visit(tile, rows) with the rows that MixtureKernels::weighNodes leaves.
  template <class Visit>
  void weigh(const MixtureSample& sample, const Visit& visit) const {
    RowMatrix<float> factors(nodes(), sample.products.rows());
    forEachPair(size, [&](int term, int a, int b) {
      factors.col(term) = (forms.col(a + b * size) * (a == b ? 1 : 2)).cast<float>();
    });
    factors.rightCols(1).array() += float(tails());
    const Eigen::VectorXf narrowPeaks = peaks.cast<float>();
    const auto multiply = kernels<ProductKernels<float>>().multiply;
    const auto weighNodes = kernels<MixtureKernels>().weighNodes;
    Tiles<float> rows(nodes() + 2, 1);
    for (Index tile = 0; tile < sample.products.count(); ++tile) {
      multiply(factors.data(), nodes(), sample.products.rows(), sample.products[tile], rows[0]);
      weighNodes(narrowPeaks.data(), nodes(), power, float(tails()), sample.weights[tile], rows[0]);
      visit(tile, rows[0]);
    }
  }

  // T = Σ posterior · w · y·yᵀ for each node, with Student's weight w = 2·power / (tails + yᵀ·Q·y).
  Stack moments(const MixtureSample& sample) const {
    TileSums sums(nodes(), sample.products.rows());
    weigh(sample, [&](Index tile, const float* rows) { sums.add(rows, sample.products[tile]); });
    const RowMatrix<double>& total = sums.total();
    Stack moments(nodes(), size * size);
    forEachPair(size, [&](int term, int a, int b) {
      moments.col(a + b * size) = moments.col(b + a * size) = 2 * power * total.col(term);
    });
    return moments;
  }
};

Mixture::Mixture(const Matrix& means, int held, double sparsity, const Vector& black)
    : count_(static_cast<int>(means.cols())),
      size_(static_cast<int>(means.rows()) + 1),
      held_(held),
      sparsity_(sparsity),
      black_(size_),
      means_(count_, size_),
      covariances_(Stack::Zero(count_, size_ * size_)),
      vertexWeights_(Vector::Ones(count_)) {
  black_ << black.transpose(), 1;
  means_ << means.transpose(), Vector::Ones(count_);
  for (int a = 0; a < size_ - 1; ++a)
    covariances_.col(a + a * size_).setConstant(kTuning.mixture.firstVariance);
  for (int to = 0; to < count_; ++to) {
    for (int from = 0; from < to; ++from) edges_.push_back({from, to, 1});
  }
}

Mixture::Lattice Mixture::lattice() const {
  const int steps = kTuning.mixture.edgeSteps, nodes = count_ + (steps - 1) * static_cast<int>(edges_.size());
  Lattice lattice{size_, (kTuning.mixture.tails + size_) / 2, Matrix::Identity(count_, nodes), {}, {}};
  Vector priors(nodes);
  priors.head(count_) = vertexWeights_;
  int node = count_;
  for (const Edge& edge : edges_) {
    for (double step = 1; step < steps; ++step, ++node) {
      lattice.shares(edge.to, node) = step / steps;
      lattice.shares(edge.from, node) = 1 - step / steps;
      priors[node] = edge.weight / (steps - 1);
    }
  }

  // With c = (centre, 1), the inverse of covariance + c·cᵀ is Q but for a 1 in its last entry, and the
  // determinant is the covariance's.
  const Matrix centres = blas::transposeTimes(lattice.shares, means_);
  Stack& forms = lattice.forms = blas::transposeTimes(lattice.shares.cwiseAbs2(), covariances_);
  const Matrix rays = centres.rowwise() - black_;
  for (int b = 0; b < size_; ++b) {
    forms.middleCols(b * size_, size_) +=
        centres.col(b).asDiagonal() * centres + (kTuning.mixture.shade * rays.col(b)).asDiagonal() * rays;
  }
  for (int a = 0; a < size_ - 1; ++a) forms.col(a + a * size_).array() += kTuning.mixture.blur;
  Vector determinants(nodes);
  kernels<MixtureKernels>().invertEach(forms.data(), nodes, size_, determinants.data());
  forms.rightCols(1).array() -= 1;
  lattice.peaks =
      ((priors.array() / priors.sum() * determinants.array().rsqrt()).log() / lattice.power).exp();
  return lattice;
}

void Mixture::improve(const MixtureSample& sample) {
  const Lattice nodes = lattice();
  const Stack &forms = nodes.forms, moments = nodes.moments(sample);
  const Matrix shares = nodes.shares.transpose(), squares = shares.cwiseAbs2();
  const Vector mass = moments.rightCols(1).array() + kLeastMembers;
  // n = Σ posterior = Σ posterior · w · (tails + yᵀ·Q·y) / (2·power)
  const Vector members =
      (nodes.tails() * mass + forms.cwiseProduct(moments).rowwise().sum()) / (2 * nodes.power);

  // For a node of precision P, whose points deviate by d, Q·T ends in the column P·Σ w·d, and Q·T·Q begins
  // with the block P·(Σ w·d·dᵀ)·P.
  const Stack pulls = multiplyEach(forms, moments);
  moveMeans(blas::transposeTimes(shares, pulls.rightCols(size_)),
            blas::transposeTimes(mass.asDiagonal() * squares, forms));
  moveCovariances(blas::transposeTimes(squares, multiplyEach(pulls, forms) - members.asDiagonal() * forms),
                  (nodes.shares.array() > 0).cast<double>().matrix() * members);
  reweigh(members.cwiseMax(kLeastMembers));
}

// μₖ += (Σ sₖ²·w·P)⁻¹ · Σ sₖ·w·P·d
void Mixture::moveMeans(const Matrix& gradients, const Stack& curvatures) {
  const int axes = size_ - 1;
  for (int k = held_; k < count_; ++k) {
    const Matrix curvature = curvatures.row(k).reshaped(size_, size_).topLeftCorner(axes, axes);
    means_.row(k).head(axes) += solved(curvature, gradients.row(k).head(axes).transpose()).transpose();
  }
}

// Cₖ += Cₖ · Σ sₖ²·(w·P·d·dᵀ·P − P) · Cₖ / nₖ, and then each is drawn towards the mean of all.
void Mixture::moveCovariances(const Stack& slopes, const Vector& members) {
  covariances_ += members.cwiseMax(kLeastMembers).cwiseInverse().asDiagonal() *
                  multiplyEach(multiplyEach(covariances_, slopes), covariances_);
  forEachPair(size_,
              [&](int, int a, int b) { covariances_.col(b + a * size_) = covariances_.col(a + b * size_); });
  const Eigen::RowVectorXd usual = covariances_.colwise().mean();
  covariances_ = ((1 - kTuning.mixture.pooling) * covariances_).rowwise() + kTuning.mixture.pooling * usual;
}

// Each face gets its points' share, and only the heaviest edges stay.
void Mixture::reweigh(const Vector& members) {
  vertexWeights_ = members.head(count_).array() + sparsity_ / count_;
  Index node = count_;
  for (Edge& edge : edges_) {
    edge.weight = members.segment(node, kTuning.mixture.edgeSteps - 1).sum();
    node += kTuning.mixture.edgeSteps - 1;
  }
  std::stable_sort(edges_.begin(), edges_.end(),
                   [](const Edge& a, const Edge& b) { return a.weight > b.weight; });
  edges_.resize(std::min<std::size_t>(edges_.size(), kTuning.mixture.edgesAMaterial * count_));
}

Mixture::Assessment Mixture::assess(const MixtureSample& sample, const Points& values) const {
  const Lattice nodes = lattice();
  TileSums pureSums(count_, values.dimensions());
  double sum = 0;
  nodes.weigh(sample, [&](Index tile, const float* rows) {
    const Row logs =
        float(nodes.power) * rowOf(rows, nodes.nodes()).log() + rowOf(rows, nodes.nodes() + 1).log();
    sum += (rowOf(sample.weights[tile]) * logs).sum();
    pureSums.add(rows, values.tiles[tile]);
  });
  return {sum, pureSums.total().transpose()};
}

}  // namespace hyperunmix
