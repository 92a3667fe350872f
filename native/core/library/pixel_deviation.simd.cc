#include "library/deviation-inl.h"

// One pixel, with the variables along the vector lanes, from the factor that the active set leaves.
namespace hyperunmix {
namespace {

constexpr int kStep = kLanes<double>;
// Of the diagonal. Less curvature than this is rounding.
constexpr double kLeastCurvature = 1e-12;

class Deviations {
 public:
  Deviations(const DeviationProblem& problem, const ActiveSetState& solution, double misfit,
             const double* classOf, double* scratch)
      : problem_(problem),
        state_(solution),
        stride_(problem.gram.stride),
        noise_(noiseVariance<double>(problem, misfit, solution.count)),
        classOf_(classOf),
        atBound_(scratch),
        reduced_(scratch + stride_) {}

  // `deviations` come in as zeros, and hold variances until the end.
  void write(int classes, double* deviations) {
    const auto ofClass = [&](int c) -> double& { return deviations[c * kTile]; };
    for (int i = 0; i < stride_; i += kStep) store(atBound_ + i, noise_ / stiffness(i));
    for (int i = 0; i < problem_.gram.size; ++i) ofClass(classOf(i)) = max(ofClass(classOf(i)), atBound_[i]);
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
      if (isFirst) ofClass(c) = varianceOf(c, problem_.normalized ? part / sum : 0);
    }
    for (int c = 0; c < classes; ++c)
      ofClass(c) = __builtin_sqrt(fractionVariance(problem_, ofClass(c), sum));
  }

 private:
  int classOf(int variable) const { return static_cast<int>(classOf_[variable]); }
  const double* row(int position) const { return state_.rows + Index{position} * stride_; }

  // The cost's curvature along each variable, with the free ones adjusting.
  V stiffness(int i) const {
    const V deficit = load(state_.ones + i);
    return max(load(state_.curvature + i), kLeastCurvature * load(problem_.gram.diagonal + i) + 1e-60) +
           deficit * deficit * state_.sumStiffness;
  }

  void weighBounds() {
    for (int i = 0; i < stride_; i += kStep) {
      const V slope = load(state_.slope + i) - state_.multiplier * load(state_.ones + i);
      const V variance = varianceAtBound(load(atBound_ + i), slope, splat(noise_));
      store(atBound_ + i, load(problem_.gram.diagonal + i) > 0 ? variance : V{});
    }
  }

  // Of cᵀs, where c is 1 for the class's variables, less `offset` for all.
  double varianceOf(int c, double offset) const {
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
    for (int i = 0; i < stride_; i += kStep) {
      const V isMember = load(classOf_ + i) == static_cast<double>(c) ? splat(1.0) : V{};
      V effect = isMember - offset - toSum * load(state_.ones + i);
      for (int k = 0; k < state_.count; ++k) effect -= reduced_[k] * load(row(k) + i);
      fromBounds += effect * effect * load(atBound_ + i);
    }
    return noise_ * (length - alongOnes * toSum) + sumLanes(fromBounds);
  }

  const DeviationProblem problem_;
  const ActiveSetState state_;
  const int stride_;
  const double noise_;
  const double* const classOf_;
  double* const atBound_;  // the variance that each variable at zero counts with
  double* const reduced_;  // L⁻¹c
};

void solve(const DeviationProblem& problem, const ActiveSetState& solution, double misfit,
           const double* classOf, int classes, double* deviations, double* scratch) {
  Deviations(problem, solution, misfit, classOf, scratch).write(classes, deviations);
}

}  // namespace

template <>
PixelDeviationKernels compiledFor<PixelDeviationKernels, kTarget>() {
  return {solve};
}

}  // namespace hyperunmix
