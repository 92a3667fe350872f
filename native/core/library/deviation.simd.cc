#include "library/deviation.h"

#include "simd/vector-inl.h"

// A fraction is cᵀs. Its variance has a part from the free variables, σ²·cᵀG⁻¹c on those alone, and a part
// from each variable at zero that noise could as well have freed, which would have moved the others. With
// only the first, a pixel that is fitted by few spectra looks too certain; with all variables free, far too
// uncertain.
namespace hyperunmix {
namespace {

using V = Vec<double>;
constexpr int kStep = kLanes<double>;

// The share of its free variance that a variable counts with when it is only just at zero. On generated
// scenes of 3 to 60 materials, this puts about 95% of the true fractions within two deviations.
constexpr double kShareAtBound = 0.2;
// Of the diagonal. Less curvature than this is rounding.
constexpr double kLeastCurvature = 1e-12;

class Deviations {
 public:
  Deviations(const ActiveSetProblem& problem, const ActiveSetState& solution, const DeviationProblem& wanted,
             double* scratch)
      : problem_(problem),
        state_(solution),
        wanted_(wanted),
        atBound_(scratch),
        reduced_(scratch + problem.stride) {}

  void run(double* variances) {
    for (int c = 0; c < wanted_.classes; ++c) variances[c] = 0;
    // An absent class is as uncertain as the least certain of its spectra would be, if that alone were freed.
    for (int i = 0; i < problem_.stride; i += kStep)
      store(atBound_ + i, wanted_.noiseVariance / stiffness(i));
    for (int i = 0; i < problem_.size; ++i) variances[classOf(i)] = max(variances[classOf(i)], atBound_[i]);

    weighBounds();
    double sum = 0;
    for (int k = 0; k < state_.count; ++k) sum += state_.values[k];
    for (int k = 0; k < state_.count; ++k) {
      const int c = classOf(state_.variables[k]);
      double part = 0;
      bool isFirst = true;
      for (int other = 0; other < state_.count; ++other) {
        if (classOf(state_.variables[other]) != c) continue;
        part += state_.values[other];
        isFirst &= other >= k;
      }
      if (isFirst) variances[c] = varianceOf(c, wanted_.normalized ? part / sum : 0);
    }
    if (!wanted_.normalized) return;
    for (int c = 0; c < wanted_.classes; ++c) variances[c] = sum > 0 ? variances[c] / (sum * sum) : 1;
  }

 private:
  int classOf(int variable) const { return static_cast<int>(wanted_.classOf[variable]); }

  // The cost's curvature along each variable, with the free ones adjusting.
  V stiffness(int i) const {
    const V deficit = load(state_.ones + i);
    return max(load(state_.curvature + i), kLeastCurvature * load(problem_.diagonal + i) + 1e-60) +
           deficit * deficit * state_.sumStiffness;
  }

  // The harder the data press a variable against zero, in deviations t, the less it counts: about e⁻ᵗ.
  void weighBounds() {
    for (int i = 0; i < problem_.stride; i += kStep) {
      const V variance = load(atBound_ + i);
      const V slope = load(state_.slope + i) - state_.multiplier * load(state_.ones + i);
      const V t = abs(slope) * sqrt(variance) / wanted_.noiseVariance;
      const V weighed = kShareAtBound * variance / (1 + t * (1 + t / 2));
      store(atBound_ + i, load(problem_.diagonal + i) > 0 ? weighed : V{});
    }
  }

  // Of cᵀs, where c is 1 for the class's variables, less `offset` for all.
  double varianceOf(int c, double offset) const {
    const auto row = [&](int k) { return state_.rows + Index{k} * problem_.stride; };
    double length = 0, alongOnes = 0;
    for (int k = 0; k < state_.count; ++k) {
      const int variable = state_.variables[k];
      double rest = (classOf(variable) == c) - offset;
      for (int earlier = 0; earlier < k; ++earlier) rest -= row(earlier)[variable] * reduced_[earlier];
      reduced_[k] = rest * state_.inversePivot[k];
      length += reduced_[k] * reduced_[k];
      alongOnes += reduced_[k] * state_.reducedOnes[k];
    }
    const double toSum = alongOnes * state_.sumStiffness;
    V fromBounds{};
    for (int i = 0; i < problem_.stride; i += kStep) {
      V effect = (load(wanted_.classOf + i) == static_cast<double>(c) ? splat(1.0) : V{}) - offset -
                 toSum * load(state_.ones + i);
      for (int k = 0; k < state_.count; ++k) effect -= reduced_[k] * load(row(k) + i);
      fromBounds += effect * effect * load(atBound_ + i);
    }
    return wanted_.noiseVariance * max(length - alongOnes * toSum, 0.0) + sumLanes(fromBounds);
  }

  const ActiveSetProblem problem_;
  const ActiveSetState state_;
  const DeviationProblem wanted_;
  double* const atBound_;  // the variance that each variable at zero counts with
  double* const reduced_;  // L⁻¹c
};

void variances(const ActiveSetProblem& problem, const ActiveSetState& solution,
               const DeviationProblem& wanted, double* variances, double* scratch) {
  Deviations(problem, solution, wanted, scratch).run(variances);
}

}  // namespace

template <>
DeviationKernels compiledFor<DeviationKernels, kTarget>() {
  return {variances};
}

}  // namespace hyperunmix
