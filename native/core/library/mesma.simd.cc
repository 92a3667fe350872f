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

constexpr int kBatch = 32;
constexpr int kWidth = kHas32Registers ? 2 : 1;

struct Search {
  const MesmaProblem& problem;
  int spectra;  // in a model
  const double* products;
  MesmaBest& best;
};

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
struct Extension {
  const double* products;
  std::int64_t model;
  double overlap[count + 1];  // with each of the parent's spectra
  double standIn[count + 1];  // the mixture of those that is nearest to it
  double inverse;             // of its squared distance from that

  // False if it depends on the parent's spectra.
  bool prepare(const Search& search, const Fit<count>& parent, int spectrum) {
    products = search.products + spectrum * kTile;
    model = parent.model | std::int64_t{spectrum + 1} << (count * kModelBits);
    const MesmaProblem& problem = search.problem;
    UNROLLED_FOR (int i = 0; i < count; ++i)
      overlap[i] = problem.columns[Index{parent.spectra[i] - problem.firstColumn} * problem.size + spectrum];
    double curvature = problem.diagonal[spectrum];
    UNROLLED_FOR (int i = 0; i < count; ++i) {
      standIn[i] = 0;
      UNROLLED_FOR (int j = 0; j < count; ++j) standIn[i] += parent.inverseGram[i][j] * overlap[j];
      curvature -= standIn[i] * overlap[i];
    }
    inverse = 1 / curvature;
    return curvature > kLeastCurvature * problem.diagonal[spectrum];
  }

  // For the vector of pixels from `p`. Returns the squared misfit.
  V solve(const Fit<count>& parent, int p, V (&fractions)[count + 1]) const {
    V slope = load(products + p);
    UNROLLED_FOR (int i = 0; i < count; ++i)
      slope -= overlap[i] * (fractions[i] = load(parent.fractions[i] + p));
    fractions[count] = slope * inverse;
    UNROLLED_FOR (int i = 0; i < count; ++i) fractions[i] -= standIn[i] * fractions[count];
    return load(parent.misfit + p) - slope * fractions[count];
  }
};

template <int count>
void grow(const Fit<count>& parent, const Extension<count>& extension, int spectrum, Fit<count + 1>& child) {
  child.model = extension.model;
  for (int i = 0; i < count; ++i) {
    const double scaled = extension.standIn[i] * extension.inverse;
    child.spectra[i] = parent.spectra[i];
    for (int j = 0; j < count; ++j)
      child.inverseGram[i][j] = parent.inverseGram[i][j] + scaled * extension.standIn[j];
    child.inverseGram[i][count] = child.inverseGram[count][i] = -scaled;
  }
  child.spectra[count] = spectrum;
  child.inverseGram[count][count] = extension.inverse;
  for (int p = 0; p < kTile; p += kLanes<double>) {
    V fractions[count + 1];
    store(child.misfit + p, extension.solve(parent, p, fractions));
    UNROLLED_FOR (int i = 0; i <= count; ++i) store(child.fractions[i] + p, fractions[i]);
  }
}

// The best of a few pixels stay in registers while a batch of models passes by.
template <int count>
void compete(const Search& search, const Fit<count>& parent, const Extension<count>* batch, int size) {
  const MesmaProblem limits = search.problem;
  MesmaBest& best = search.best;
  for (int first = 0; first < kTile; first += kWidth * kLanes<double>) {
    V lowest[kWidth], kept[kWidth][count + 1];
    Names names[kWidth];
    UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
      const int p = first + v * kLanes<double>;
      lowest[v] = load(best.misfit + p);
      names[v] = load(best.model + p);
      UNROLLED_FOR (int i = 0; i <= count; ++i) kept[v][i] = load(best.fractions[i] + p);
    }
    for (const Extension<count>* extension = batch; extension < batch + size; ++extension) {
      UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
        V fractions[count + 1];
        const V misfit = extension->solve(parent, first + v * kLanes<double>, fractions);
        V least = fractions[0], most = least, sum = least;
        UNROLLED_FOR (int i = 1; i <= count; ++i) {
          least = min(least, fractions[i]);
          most = max(most, fractions[i]);
          sum += fractions[i];
        }
        const auto isAllowed = (least >= limits.minFraction) & (most <= limits.maxFraction) &
                               (sum >= limits.minSum) & (sum <= limits.maxSum);
        // So that only a minimum waits for the model before, and not the comparisons.
        const V score = isAllowed ? misfit : splat(__builtin_huge_val());
        const auto wins = score < lowest[v];
        lowest[v] = min(lowest[v], score);
        names[v] = wins ? splat(extension->model) : names[v];
        UNROLLED_FOR (int i = 0; i <= count; ++i) kept[v][i] = wins ? fractions[i] : kept[v][i];
      }
    }
    UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
      const int p = first + v * kLanes<double>;
      store(best.misfit + p, lowest[v]);
      store(best.model + p, names[v]);
      UNROLLED_FOR (int i = 0; i <= count; ++i) store(best.fractions[i] + p, kept[v][i]);
    }
  }
}

// Adds each of the spectra from `first` to `end`, and goes on from there until the models are complete.
template <int count>
void extend(const Search& search, const Fit<count>& fit, int first, int end) {
  if (count + 1 == search.spectra) {
    for (int spectrum = first; spectrum < end;) {
      Extension<count> batch[kBatch];
      int size = 0;
      while (spectrum < end && size < kBatch) size += batch[size].prepare(search, fit, spectrum++);
      compete(search, fit, batch, size);
    }
  } else if constexpr (count + 1 < kMostModelSpectra) {
    const MesmaProblem& problem = search.problem;
    for (int spectrum = first; spectrum < end && problem.nextClass[spectrum] < problem.size; ++spectrum) {
      Extension<count> extension;
      if (!extension.prepare(search, fit, spectrum)) continue;
      Fit<count + 1> child;
      grow(fit, extension, spectrum, child);
      extend(search, child, problem.nextClass[spectrum], problem.size);
    }
  }
}

void search(const MesmaProblem& problem, int count, int first, const double* products, const double* energy,
            MesmaBest& best) {
  Fit<0> shade;
  shade.model = 0;
  std::memcpy(shade.misfit, energy, sizeof shade.misfit);
  extend({problem, count, products, best}, shade, first, first + 1);
}

}  // namespace

template <>
MesmaKernels compiledFor<MesmaKernels, kTarget>() {
  return {search};
}

}  // namespace hyperunmix
