#include "refine/pure_pixels.h"

#include "refine/tuning.h"
#include "simd/product_sums.h"

namespace hyperunmix {
namespace {

// One round's view of which pixels belong to which material.
class Membership {
 public:
  Membership(Context& context, const Directions& pixels, const Matrix& endmembers)
      : pixels_(pixels),
        cone_(context, pixels.unit, endmembers),
        largest_(Vector::Constant(endmembers.cols(), 1e-9)) {
    for (Index tile = 0; tile < pixels.tiles(); ++tile) {
      for (int m = 0; m < largest_.size(); ++m)
        largest_[m] = std::max<double>(largest_[m], cone_.fraction(tile, m).maxCoeff());
    }
  }

  const ConeFit& cone() const { return cone_; }

  // From 0 where the material stops being dominant to 1 in its purest pixel.
  Row dominance(Index tile, int m) const {
    return (cone_.fraction(tile, m) * float(1 / largest_[m]) - kTuning.pure.dominant).max(0.f) *
           (1 / (1 - kTuning.pure.dominant));
  }

  // The mean of value(tile) over the material's dominant pixels, or 0 if it has none.
  template <class Value>
  double dominantMean(int m, const Value& value) const {
    double sum = 0, total = 1e-30;
    for (Index tile = 0; tile < pixels_.tiles(); ++tile) {
      const Row weight = dominance(tile, m) * pixels_.unit.weight(tile);
      sum += (weight * value(tile)).sum();
      total += weight.sum();
    }
    return sum / total;
  }

  // The squared length of the best mixture.
  Row explained(Index tile) const { return (1 - pixels_.unit.variance(tile) - cone_.misfit(tile)).max(0.f); }

 private:
  const Directions& pixels_;
  ConeFit cone_;
  Vector largest_;
};

// Σ purity · direction for each material.
Matrix sumPurePixels(Context& context, const Directions& pixels, const Membership& membership, double width,
                     const Matrix& endmembers) {
  const int count = static_cast<int>(endmembers.cols());
  const ConeFit& cone = membership.cone();
  Vector usualMisfit(count);
  for (int m = 0; m < count; ++m)
    usualMisfit[m] = membership.dominantMean(m, [&](Index tile) { return cone.misfit(tile); }) + 1e-9;

  const auto products = kernels<ProductKernels<float>>();
  const RowMatrix<float> transposed = endmembers.transpose().cast<float>();
  const Chunks chunks(pixels.tiles());
  ProductSums<float> sums(context, chunks, count, pixels.dimensions());
  Scratch<float> scratch(count, context.slots());
  chunks.forEach(context, [&](const Chunk& chunk) {
    float* weights = scratch[chunk.slot];
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
      products.multiply(transposed.data(), count, pixels.dimensions(), pixels.unit.tiles[tile], weights);
      const Row explained = membership.explained(tile), sureness = pixels.sureness(tile);
      for (int m = 0; m < count; ++m) {
        auto weight = rowOf(weights, m);
        const Row loss = (explained - weight.square()).max(0.f) *
                         float(1 / (kTuning.pure.pureLoss * width * width * usualMisfit[m]));
        const Row nearness = (1 - loss * (1.f / 8)).max(0.f).square().square().square();  // ≈ exp(−loss)
        const Row inMajority = ((cone.fraction(tile, m) - kTuning.pure.majority) * 20).max(0.f).min(1.f);
        // A pixel that fits badly is likely of a material that has no endmember.
        const Row doubt = 1 + cone.misfit(tile) * float(1 / (kTuning.pure.doubtfulMisfit * usualMisfit[m]));
        weight = (nearness * inMajority).max(membership.dominance(tile, m)) * sureness / doubt;
      }
      sums.add(chunk, weights, pixels.unit.tiles[tile]);
    }
    sums.close(chunk);
  });
  return sums.total().transpose();
}

// Squared angles to the best mixture. Those of dark pixels count for less, being mostly noise.
struct Misfit {
  double mean = 0;
  std::pair<float, Index> worst;  // the least that a few pixels all have, and the pixel with it

  Misfit(Context& context, const Directions& pixels, const Matrix& endmembers) {
    const ConeFit cone(context, pixels.unit, endmembers);
    const float usualLength = float(pixels.unit.mean([&](Index tile) { return pixels.length(tile); }));
    std::vector<std::pair<float, Index>> all;
    mean = pixels.unit.mean([&](Index tile) {
      const Row misfit = cone.misfit(tile) * (pixels.length(tile) / usualLength).min(1.f).square();
      for (int p = 0; p < kTile; ++p)
        all.emplace_back(pixels.unit.weight(tile)[p] > 0 ? misfit[p] : 0, tile * kTile + p);
      return misfit;
    });
    std::nth_element(all.begin(), all.end() - kTuning.target.pixels, all.end());
    worst = *(all.end() - kTuning.target.pixels);
  }
};

}  // namespace

Convergence averagePurePixels(Context& context, const Directions& pixels, const Averaging& options,
                              Matrix& endmembers) {
  Convergence convergence{0, StopReason::kMaxIterations, {}};
  while (convergence.iterations < options.maxRounds && convergence.stopReason != StopReason::kConverged) {
    const Membership membership(context, pixels, endmembers);
    convergence.costHistory.push_back(
        pixels.unit.mean([&](Index tile) -> Row { return membership.cone().misfit(tile).sqrt(); }));
    ++convergence.iterations;
    const Matrix before = endmembers;
    if (options.width > 0) {
      const Matrix sums = sumPurePixels(context, pixels, membership, options.width, endmembers);
      for (int m = options.held; m < endmembers.cols(); ++m) {
        if (sums.col(m).norm() > 0) endmembers.col(m) = sums.col(m).normalized();
      }
    }
    // The bound rises, so that a pixel that is in and out by turns cannot keep it going.
    const double settled =
        kTuning.pure.settledAngle * std::max(1.0, std::pow(convergence.iterations / 16.0, 2));
    if ((endmembers - before).colwise().norm().maxCoeff() < settled)
      convergence.stopReason = StopReason::kConverged;
  }
  return convergence;
}

std::vector<Index> admitTargets(Context& context, const Directions& pixels, const Averaging& options,
                                Matrix& endmembers) {
  std::vector<Index> places;
  Misfit misfit(context, pixels, endmembers);
  while (static_cast<Index>(places.size()) + std::max(options.held, 1) < endmembers.cols() &&
         misfit.worst.first > std::pow(kTuning.target.misfit, 2) * misfit.mean) {
    const auto withTargetAt = [&](Index place) {
      Matrix rival = endmembers;
      rival.col(place) = pixels.unit.at(misfit.worst.second).normalized();
      return rival;
    };
    Vector misfits = Vector::Constant(endmembers.cols(), HUGE_VAL);
    for (Index k = options.held; k < endmembers.cols(); ++k)
      misfits[k] = Misfit(context, pixels, withTargetAt(k)).mean;
    Index place;
    misfits.minCoeff(&place);
    Matrix rival = withTargetAt(place);
    averagePurePixels(context, pixels, options, rival);
    const Misfit after(context, pixels, rival);
    if (!(after.mean < misfit.mean)) break;
    endmembers = rival;
    misfit = after;
    places.push_back(place);
  }
  return places;
}

Vector pureLengths(Context& context, const Directions& pixels, const Matrix& endmembers) {
  const Membership membership(context, pixels, endmembers);
  const auto length = [&](Index tile) -> Row {
    return pixels.length(tile) * membership.explained(tile).sqrt();
  };
  Vector lengths(endmembers.cols());
  for (int m = 0; m < lengths.size(); ++m) lengths[m] = membership.dominantMean(m, length);
  return lengths;
}

}  // namespace hyperunmix
