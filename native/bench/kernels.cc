#include "kernels.h"

#include "abundance/least_squares.h"
#include "linalg/tile_view.h"
#include "scene/moments.h"
#include "scene/reduced.h"
#include "simd/product_sums.h"
#include "stopwatch.h"
#include "stvmlu/span.h"
#include "stvmlu/updates.h"
#include "tv/prox.h"

namespace hyperunmix::bench {
namespace {

// The image repeats after this many pixels, which is too many for a branch predictor to learn.
constexpr Index kDistinctPixels = 1 << 15;

// Mixtures in which about half the materials are absent, so that least squares meets its bounds.
Matrix mixPixels(const Workload& workload) {
  Random random(1);
  const Matrix spectra = normalMatrix(workload.bands, workload.materials, random).cwiseAbs() / 3;
  Matrix shares = normalMatrix(workload.materials, kDistinctPixels, random).cwiseMax(1e-9);
  shares.array().rowwise() /= shares.colwise().sum().array().eval();
  Matrix pixels = spectra * shares + 0.01 * normalMatrix(workload.bands, kDistinctPixels, random);
  pixels.leftCols(workload.materials) = spectra;
  return pixels;
}

Buffer<float> repeated(const Matrix& pixels, Index count) {
  Buffer<float> samples(count * pixels.rows());
  Eigen::Map<Eigen::MatrixXf> cube(samples.data(), pixels.rows(), count);
  for (Index pixel = 0; pixel < count; ++pixel)
    cube.col(pixel) = pixels.col(pixel % pixels.cols()).cast<float>();
  return samples;
}

// Calls the core's kernels the way its solvers do.
class Rig {
 public:
  Rig(Context& context, const Workload& workload)
      : context_(context),
        count_(workload.materials),
        b_(workload.bands),
        m_(workload.materials),
        r_(workload.rank),
        pixels_(mixPixels(workload)),
        samples_(repeated(pixels_, workload.side * workload.side)),
        source_({samples_.data(), {workload.side, workload.side, workload.bands}}),
        scene_(context, source_, {}),
        basis_(orthonormalBasis(pixels_.leftCols(workload.rank))),
        endmembers_(basis_.transpose() * scene_.toInternal(pixels_.leftCols(count_))),
        reduced_(reduceScene<float>(context, scene_, basis_)),
        abundances_(count_, scene_.tiles()),
        proxInput_(count_, scene_.tiles()),
        smooth_(count_, scene_.tiles()) {}

  // One triangle of Σxxᵀ.
  KernelTiming covariance() {
    return {"covariance", {b_ * (b_ + 1), b_, 0}, medianSeconds([&] {
              measureMoments<float>(context_, scene_);
            })};
  }

  // z = Qᵀx and ‖x − Qz‖². The second product is needed: ‖x‖² − ‖z‖² cancels in single precision.
  KernelTiming projection() {
    return {"decode and project", {4 * b_ * r_ + 2 * b_, b_, r_ + 1}, medianSeconds([&] {
              reduceScene<float>(context_, scene_, basis_);
            })};
  }

  // Aᵀz, the unconstrained answer, and one factorisation with its solve and gradient. Further rounds of
  // pivoting are not counted.
  KernelTiming leastSquares(const char* name, Constraint constraint) {
    ConstrainedLeastSquares<float> solver(context_.slots(), endmembers_.topRows(count_), constraint);
    return {name, {m_ * m_ * m_ / 3 + 8 * m_ * m_, m_, m_, true}, medianSeconds([&] {
              forEachTile(context_, scene_.tiles(), [&](Index tile, int slot) {
                solver.solve(slot, reduced_.tiles, tile, abundances_[tile]);
              });
            })};
  }

  // From the last least-squares answer.
  void startIterating() {
    for (Index tile = 0; tile < scene_.tiles(); ++tile) {
      viewOf(smooth_, tile) = viewOf(proxInput_, tile) = viewOf(abundances_, tile) += 1e-3f;
    }
  }

  // The second layer's pass, which first projects each tile on the endmembers' span.
  KernelTiming layerSweep() {
    // One product, the squares of the trailing coordinates, and four operations for each leading one.
    const double projection = 2 * r_ * m_ + 2 * (r_ - m_) + 4 * m_;
    return {"layer sweep", {projection + sumOperations(m_), r_ + 2 + m_, m_ + 2}, timeSweep(false)};
  }

  // The misfit, Aᵀz, AᵀAs and about 25 operations an abundance, then the first layer's sums.
  KernelTiming abundanceSweep() {
    const double update = misfitOperations() + 4 * m_ * m_ + 25 * m_;
    return {"abundance sweep", {update + sumOperations(r_), r_ + 2 + 4 * m_, 2 * m_}, timeSweep(true)};
  }

  // A step takes 4 operations for u, and 8 for each of two edges. The input and two duals come in, and as
  // many values go out.
  KernelTiming tvProx() {
    TvProx<float> prox(context_, scene_.grid(), count_);
    return {"TV prox", {20 * TvProx<float>::kDefaultSteps * m_, 3 * m_, 3 * m_}, medianSeconds([&] {
              prox.apply(context_, proxInput_, 0.05, smooth_);
            })};
  }

 private:
  double misfitOperations() const { return 2 * m_ * m_ + 2 * m_ + 2; }

  // The weights, S·D, Z·D·Sᵀ and one triangle of S·D·Sᵀ.
  double sumOperations(double rows) const { return misfitOperations() + m_ + 2 * rows * m_ + m_ * (m_ + 1); }

  double timeSweep(bool updates) {
    const auto stvmlu = stvmluKernels<float>(count_);
    EndmemberSpan<float> span(reduced_, count_);
    span.moveTo(endmembers_);
    forEachTile(context_, scene_.tiles(), [&](Index tile, int) { span.project(tile); });
    const RowMatrix<float> matrix = (span.basis().transpose() * endmembers_).cast<float>();
    const RowMatrix<float> transposed = matrix.transpose();
    const RowMatrix<float> gram = transposed * matrix;
    const ReducedEndmembers<float> endmembers{count_, matrix.data(), transposed.data(), gram.data()};
    const Chunks chunks(scene_.tiles());
    const int rows = updates ? reduced_.rank() : count_;
    ProductSums<float> dataSums(context_, chunks, rows, count_);
    ProductSums<float> abundanceSums(context_, chunks, count_, count_);
    Scratch<float> scratch(stvmluScratchRows(count_), context_.slots());
    return medianSeconds([&] {
      chunks.forEach(context_, [&](const Chunk& chunk) {
        for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
          if (updates) {
            stvmlu.updateAbundances(endmembers, {0.1f, 0.1f, 0.01f, smooth_.stride()}, span[tile],
                                    smooth_[0] + tile * kTile, proxInput_[0] + tile * kTile,
                                    abundances_[tile], scratch[chunk.slot]);
          } else {
            span.project(tile);
          }
          stvmlu.weigh(endmembers, span[tile], abundances_[tile],
                       updates ? reduced_.coordinates(tile) : span[tile], rows, dataSums.laneSums(chunk),
                       abundanceSums.laneSums(chunk), scratch[chunk.slot]);
        }
        dataSums.close(chunk);
        abundanceSums.close(chunk);
      });
    });
  }

  Context& context_;
  const int count_;
  const double b_, m_, r_;  // bands, materials and rank, for counting
  const Matrix pixels_;
  const Buffer<float> samples_;
  MemorySource source_;
  Scene scene_;
  const Matrix basis_;  // its first columns span the endmembers
  const Matrix endmembers_;
  const ReducedScene<float> reduced_;
  Tiles<float> abundances_;
  Planes<float> proxInput_, smooth_;
};

}  // namespace

std::vector<KernelTiming> timeKernels(Context& context, const Workload& workload) {
  Rig rig(context, workload);
  std::vector<KernelTiming> timings{rig.covariance(), rig.projection(),
                                    rig.leastSquares("pivoting FCLS", Constraint::kSimplex),
                                    rig.leastSquares("pivoting NNLS", Constraint::kNonnegative)};
  rig.startIterating();
  timings.insert(timings.end(), {rig.layerSweep(), rig.abundanceSweep(), rig.tvProx()});
  return timings;
}

}  // namespace hyperunmix::bench
