#include "library/mesma_kernel.h"
#include "simd/vector-inl.h"

// Models are walked as a tree, a pixel a vector lane. The fit of a model is that of its parent, corrected for
// one more spectrum, so a model costs a few operations a pixel whatever the number of bands.
namespace hyperunmix {
namespace {

using V = Vec<double>;
using Names = Vec<std::int64_t>;

// Of the diagonal: a spectrum that lies this near the span of the others makes no model with them.
constexpr double kLeastCurvature = 1e-10;

// The least-squares fit of `count` spectra. The arrays have one entry to spare, so that none is empty.
template <int count>
struct Fit {
  alignas(64) double fractions[count + 1][kTile];
  double misfit[kTile];
  double inverseGram[count + 1][count + 1];
  int spectra[count + 1];
  std::int64_t model;
};

// What adding one spectrum does to a fit.
template <int count>
class Extension {
 public:
  Extension(const MesmaProblem& problem, const Fit<count>& parent, int spectrum, const double* products)
      : parent_(parent), spectrum_(spectrum), products_(products + spectrum * kTile) {
    const double* gram = problem.gram + Index{spectrum} * problem.size;
    UNROLLED_FOR (int i = 0; i < count; ++i) overlap_[i] = gram[parent.spectra[i]];
    double curvature = gram[spectrum];
    UNROLLED_FOR (int i = 0; i < count; ++i) {
      standIn_[i] = 0;
      UNROLLED_FOR (int j = 0; j < count; ++j) standIn_[i] += parent.inverseGram[i][j] * overlap_[j];
      curvature -= standIn_[i] * overlap_[i];
    }
    inverse_ = curvature > kLeastCurvature * gram[spectrum] ? 1 / curvature : 0;
  }

  bool isIndependent() const { return inverse_ > 0; }

  void writeTo(Fit<count + 1>& child) const {
    child.model = model();
    for (int i = 0; i < count; ++i) {
      child.spectra[i] = parent_.spectra[i];
      for (int j = 0; j < count; ++j) {
        child.inverseGram[i][j] = parent_.inverseGram[i][j] + standIn_[i] * standIn_[j] * inverse_;
      }
      child.inverseGram[i][count] = child.inverseGram[count][i] = -standIn_[i] * inverse_;
    }
    child.spectra[count] = spectrum_;
    child.inverseGram[count][count] = inverse_;
    for (int p = 0; p < kTile; p += kLanes<double>) {
      V fractions[count + 1];
      store(child.misfit + p, solve(p, fractions));
      UNROLLED_FOR (int i = 0; i <= count; ++i) store(child.fractions[i] + p, fractions[i]);
    }
  }

  void compete(const MesmaProblem problem, MesmaBest& best) const {
    const Names name = splat(model());
    for (int p = 0; p < kTile; p += kLanes<double>) {
      V fractions[count + 1];
      const V misfit = solve(p, fractions), toBeat = load(best.misfit + p);
      V least = fractions[0], most = least, sum = least;
      UNROLLED_FOR (int i = 1; i <= count; ++i) {
        least = min(least, fractions[i]);
        most = max(most, fractions[i]);
        sum += fractions[i];
      }
      const V slack = min(min(least - problem.minFraction, problem.maxFraction - most),
                          min(sum - problem.minSum, problem.maxSum - sum));
      const auto wins = (slack >= 0 ? misfit : toBeat) < toBeat;
      store(best.misfit + p, wins ? misfit : toBeat);
      store(best.model + p, wins ? name : load(best.model + p));
      UNROLLED_FOR (int i = 0; i <= count; ++i) {
        store(best.fractions[i] + p, wins ? fractions[i] : load(best.fractions[i] + p));
      }
    }
  }

 private:
  std::int64_t model() const { return parent_.model | std::int64_t{spectrum_ + 1} << (count * kModelBits); }

  // Returns the squared misfit.
  V solve(int p, V (&fractions)[count + 1]) const {
    V slope = load(products_ + p);
    UNROLLED_FOR (int i = 0; i < count; ++i)
      slope -= overlap_[i] * (fractions[i] = load(parent_.fractions[i] + p));
    fractions[count] = slope * inverse_;
    UNROLLED_FOR (int i = 0; i < count; ++i) fractions[i] -= standIn_[i] * fractions[count];
    return load(parent_.misfit + p) - slope * fractions[count];
  }

  const Fit<count>& parent_;
  const int spectrum_;
  const double* const products_;
  double overlap_[count + 1];  // with each of the parent's spectra
  double standIn_[count + 1];  // the mixture of those that is nearest to it
  double inverse_;             // of its squared distance from that
};

// Adds each of the spectra from `first` to `end`, and goes on from there until a model has `wanted`.
template <int count>
[[gnu::flatten]] void extend(const MesmaProblem& problem, const Fit<count>& fit, int first, int end,
                             int wanted, const double* products, MesmaBest& best) {
  for (int spectrum = first; spectrum < end; ++spectrum) {
    const Extension<count> extension(problem, fit, spectrum, products);
    if (!extension.isIndependent()) continue;
    if (count + 1 == wanted) {
      extension.compete(problem, best);
    } else if constexpr (count + 1 < kMostModelSpectra) {
      if (problem.nextClass[spectrum] == problem.size) return;
      Fit<count + 1> child;
      extension.writeTo(child);
      extend(problem, child, problem.nextClass[spectrum], problem.size, wanted, products, best);
    }
  }
}

void search(const MesmaProblem& problem, int count, int first, const double* products, const double* energy,
            MesmaBest& best) {
  Fit<0> shade;
  shade.model = 0;
  std::memcpy(shade.misfit, energy, sizeof shade.misfit);
  extend(problem, shade, first, first + 1, count, products, best);
}

}  // namespace

template <>
MesmaKernels compiledFor<MesmaKernels, kTarget>() {
  return {search};
}

}  // namespace hyperunmix
