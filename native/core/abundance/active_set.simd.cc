#include <initializer_list>

#include "abundance/active_set_kernel.h"
#include "simd/vector-inl.h"

// Lawson and Hanson's method for one pixel, with the variables along the vector lanes. The rows W give every
// variable's slope and curvature once the free ones have adjusted, so the one that gains most can enter.
namespace hyperunmix {
namespace {

using V = Vec<double>;
using Bits = decltype(V{} < V{});

constexpr int kStep = kLanes<double>;
constexpr double kInfinity = __builtin_huge_val();
// A slope this small beside b is rounding.
constexpr double kSlopeTolerance = 1e-12;
// A dependent column gets this share of its diagonal as its pivot. The trial then runs far along the null
// direction, and the step back to the feasible set swaps one of the dependent variables out.
constexpr double kLeastPivot = 1e-14;
// A gain carries its variable in these low bits, so that one maximum finds both.
constexpr long kVariableBits = 0xffff;

inline Bits firstVariables() {
  Bits lanes;
  for (int lane = 0; lane < kStep; ++lane) lanes[lane] = lane;
  return lanes;
}

template <bool sumToOne>
class Solver : ActiveSetState {
 public:
  Solver(const ActiveSetProblem& problem, const ActiveSetState& room)
      : ActiveSetState(room), problem_(problem) {}

  ActiveSetState solve(const double* linear) {
    start(linear);
    for (int round = 0; round < 4 * problem_.size + 10 && count < problem_.mostFree; ++round) {
      const int entering = bestBound();
      if (entering < 0) break;
      release(entering);
      solveFree();
      const bool wasRounding = !(trial[count - 1] > 0);
      for (int blocking; (blocking = stepTowardTrial()) >= 0; solveFree()) bind(blocking);
      if (wasRounding) break;
    }
    if (sumToOne) {
      double sum = 0;
      for (int k = 0; k < count; ++k) sum += values[k];
      for (int k = 0; k < count; ++k) values[k] /= sum;
    }
    return *this;
  }

 private:
  double* row(int position) const { return rows + Index{position} * problem_.stride; }

  // From zero, or on the simplex from the best corner.
  void start(const double* linear) {
    count = 0;
    multiplier = sumStiffness = 0;
    V largest{};
    Bits variable = firstVariables();
    for (int i = 0; i < problem_.stride; i += kStep, variable += kStep) {
      const V b = load(linear + i);
      largest = max(largest, abs(b));
      store(slope + i, b);
      store(curvature + i, load(problem_.diagonal + i));
      store(ones + i, variable < problem_.size ? splat(1.0) : V{});
    }
    tolerance_ = kSlopeTolerance * maxLane(largest);
    if (!sumToOne) return;
    int corner = 0;
    for (int i = 1; i < problem_.size; ++i) {
      if (problem_.diagonal[i] / 2 - linear[i] < problem_.diagonal[corner] / 2 - linear[corner]) corner = i;
    }
    release(corner);
    solveFree();
    values[0] = 1;
  }

  // The variable at zero whose release gains most, or −1 if the solution is optimal.
  int bestBound() const {
    V best{};
    Bits variable = firstVariables();
    for (int i = 0; i < problem_.stride; i += kStep, variable += kStep) {
      V descent = load(slope + i);
      V stiffness = max(load(curvature + i), kLeastPivot * load(problem_.diagonal + i) + 1e-60);
      if (sumToOne) {
        const V deficit = load(ones + i);
        descent -= multiplier * deficit;
        stiffness += deficit * deficit * sumStiffness;
      }
      const V gain = descent * descent / stiffness;
      const V tagged = V((Bits(gain) | kVariableBits) - variable);
      best = max(best, (descent > tolerance_) & (gain > 0) ? tagged : V{});
    }
    const V winner = splat(maxLane(best));
    return winner[0] > 0 ? static_cast<int>(~Bits(winner)[0] & kVariableBits) : -1;
  }

  // Appends the variable's row to W.
  void release(int entering) {
    const int position = count++;
    const double least = kLeastPivot * problem_.diagonal[entering] + 1e-60;
    // The root and the division then run side by side.
    const double square = max(curvature[entering], least);
    const double pivot = __builtin_sqrt(square), inverse = pivot * (1 / square);
    variables[position] = entering;
    values[position] = 0;
    inversePivot[position] = inverse;
    const double linear = reducedLinear[position] = slope[entering] * inverse;
    const double one = reducedOnes[position] = sumToOne ? ones[entering] * inverse : 0;
    const double* gram = problem_.gram + Index{entering} * problem_.stride;
    inBlocks<4>(0, problem_.stride / kStep, [&](int first, auto size) __attribute__((always_inline)) {
      constexpr int kVectors = size;
      const int offset = first * kStep;
      V rest[kVectors];
      UNROLLED_FOR (int v = 0; v < kVectors; ++v) rest[v] = load(gram + offset + v * kStep);
      const double* earlier = rows;
      for (int k = 0; k < position; ++k, earlier += problem_.stride) {
        UNROLLED_FOR (int v = 0; v < kVectors; ++v)
          rest[v] -= earlier[entering] * load(earlier + offset + v * kStep);
      }
      UNROLLED_FOR (int v = 0; v < kVectors; ++v) {
        const int i = offset + v * kStep;
        const Bits isEntering = firstVariables() + i == entering;
        const V entry = isEntering ? splat(pivot) : rest[v] * inverse;
        store(row(position) + i, entry);
        store(slope + i, load(slope + i) - linear * entry);
        if (sumToOne) store(ones + i, load(ones + i) - one * entry);
        store(curvature + i, isEntering ? splat(kInfinity) : load(curvature + i) - entry * entry);
      }
    });
  }

  // Rotates the variable's row to the end of W, and takes it off.
  void bind(int position) {
    const int leaving = variables[position];
    for (--count; position < count; ++position) {
      const int next = position + 1, variable = variables[position] = variables[next];
      values[position] = values[next];
      double *upper = row(position), *lower = row(next);
      const double a = upper[variable], b = lower[variable];
      const double square = a * a + b * b;
      const double inverse = inversePivot[position] = __builtin_sqrt(square) * (1 / square);
      const double cosine = a * inverse, sine = b * inverse;
      for (int i = 0; i < problem_.stride; i += kStep) {
        const V x = load(upper + i), y = load(lower + i);
        store(upper + i, cosine * x + sine * y);
        store(lower + i, cosine * y - sine * x);
      }
      for (double* reduced : {reducedLinear, reducedOnes}) {
        const double x = reduced[position], y = reduced[next];
        reduced[position] = cosine * x + sine * y;
        reduced[next] = cosine * y - sine * x;
      }
    }
    const double linear = reducedLinear[count], one = reducedOnes[count];
    Bits variable = firstVariables();
    for (int i = 0; i < problem_.stride; i += kStep, variable += kStep) {
      const V entry = load(row(count) + i);
      store(slope + i, load(slope + i) + linear * entry);
      if (sumToOne) store(ones + i, load(ones + i) + one * entry);
      store(curvature + i, (variable == leaving ? V{} : load(curvature + i)) + entry * entry);
    }
  }

  // The minimiser over the free variables.
  void solveFree() {
    if (sumToOne) {
      double excess = -1, length = 0;
      for (int k = 0; k < count; ++k) {
        excess += reducedOnes[k] * reducedLinear[k];
        length += reducedOnes[k] * reducedOnes[k];
      }
      sumStiffness = 1 / length;
      multiplier = excess * sumStiffness;
    }
    for (int k = count - 1; k >= 0; --k) {
      const double* entries = row(k);
      double rest = sumToOne ? reducedLinear[k] - multiplier * reducedOnes[k] : reducedLinear[k];
      ROLLED_FOR (int later = count - 1; later > k; --later) rest -= entries[variables[later]] * trial[later];
      trial[k] = rest * inversePivot[k];
    }
  }

  // Goes as far toward the trial as s ≥ 0 allows. Returns the position that blocks, or −1 if none does.
  int stepTowardTrial() {
    double share = kInfinity;
    int blocking = -1;
    for (int k = 0; k < count; ++k) {
      if (trial[k] > 0) continue;
      if (const double reach = values[k] > 0 ? values[k] / (values[k] - trial[k]) : 0; reach < share) {
        share = reach;
        blocking = k;
      }
    }
    ROLLED_FOR (int k = 0; k < count; ++k) {
      values[k] = blocking < 0 ? trial[k] : max(0.0, values[k] + share * (trial[k] - values[k]));
    }
    return blocking;
  }

  const ActiveSetProblem problem_;
  double tolerance_ = 0;
};

[[gnu::flatten]] void solve(const ActiveSetProblem& problem, const double* linear, ActiveSetState& state) {
  state = problem.sumToOne ? Solver<true>(problem, state).solve(linear)
                           : Solver<false>(problem, state).solve(linear);
}

void formGram(const double* columns, int length, const int* list, int count, double* gram) {
  constexpr int kSide = kHas32Registers ? 4 : 3;
  // A block at the edge repeats the last column.
  const auto at = [&](int position) { return min(position, count - 1); };
  for (int top = 0; top < count; top += kSide) {
    for (int left = 0; left <= top; left += kSide) {
      const double *down[kSide], *across[kSide];
      UNROLLED_FOR (int i = 0; i < kSide; ++i) {
        down[i] = columns + Index{list[at(top + i)]} * length;
        across[i] = columns + Index{list[at(left + i)]} * length;
      }
      V sums[kSide][kSide] = {};
      for (int k = 0; k < length; k += kStep) {
        UNROLLED_FOR (int i = 0; i < kSide; ++i) {
          UNROLLED_FOR (int j = 0; j < kSide; ++j) sums[i][j] += load(down[i] + k) * load(across[j] + k);
        }
      }
      UNROLLED_FOR (int i = 0; i < kSide; ++i) {
        UNROLLED_FOR (int j = 0; j < kSide; ++j) {
          const Index row = at(top + i), column = at(left + j);
          gram[row * count + column] = gram[column * count + row] = sumLanes(sums[i][j]);
        }
      }
    }
  }
}

}  // namespace

template <>
ActiveSetKernels compiledFor<ActiveSetKernels, kTarget>() {
  return {solve, formGram};
}

}  // namespace hyperunmix
