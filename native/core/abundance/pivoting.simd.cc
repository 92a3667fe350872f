#include "abundance/pivoting.h"

#include "abundance/pivoting_table-inl.h"
#include "simd/products-inl.h"

// Block principal pivoting (Júdice and Pires 1994), a pixel a vector lane. A round solves for the free
// variables with the others at zero, then flips every variable that breaks the optimality conditions.
// Lanes have different free sets but share one LDLᵀ loop: a zero in place of 1/D drops a variable.
namespace hyperunmix {
namespace {

using V = Vec<double>;

// Several vectors at a time, because one alone would leave the processor waiting on each division.
constexpr int kWidth = kHas32Registers ? 4 : 2;
constexpr int kGroupPixels = kWidth * kLanes<double>;

#define FOR_EACH_VECTOR(v) UNROLLED_FOR (int v = 0; v < kWidth; ++v)

class Group {
 public:
  Group(const PivotingProblem& problem, double* scratch)
      : problem_(problem),
        size_(problem.size),
        free_(reinterpret_cast<Row*>(scratch)),
        inversePivot_(free_ + size_),
        scaled_(inversePivot_ + size_),
        reducedLinear_(scaled_ + size_),
        reducedOnes_(reducedLinear_ + size_),
        lower_(reducedOnes_ + size_) {}

  // `solution` comes in with the guess, which `isExact` if no bound is active. Returns false if a lane is
  // left.
  bool solve(const double* linear, double* solution, bool isExact, std::uint8_t* unsolved) {
    linear_ = linear;
    solution_ = solution;
    if (!start() && isExact) return true;
    for (int round = 0; round < kBoldRounds + 3 * size_; ++round) {
      problem_.sumToOne ? factor<true>() : factor<false>();
      substituteBack();
      if (!flipOffenders(round < kBoldRounds)) return true;
    }
    for (int p = 0; p < kGroupPixels; ++p)
      unsolved[p] = offenders_[p / kLanes<double>][p % kLanes<double>] > 0;
    return false;
  }

 private:
  using Row = V[kWidth];

  V linear(int i, int v) const { return load(linear_ + i * kTile + v * kLanes<double>); }
  double* solution(int i, int v) const { return solution_ + i * kTile + v * kLanes<double>; }
  Row* lowerRow(int i) const { return lower_ + i * (i - 1) / 2; }

  // Frees the variables that the guess has positive, and returns whether it has any negative.
  bool start() {
    V least{};
    FOR_EACH_VECTOR (v) tolerance_[v] = V{};
    for (int i = 0; i < size_; ++i) {
      FOR_EACH_VECTOR (v) {
        const V guess = load(solution(i, v));
        free_[i][v] = guess > 0 ? splat(1.0) : V{};
        least = min(least, guess);
        tolerance_[v] = max(tolerance_[v], abs(linear(i, v)) * kGradientTolerance);
      }
    }
    return maxLane(-least) > 0;
  }

  // Builds L and 1/D a row at a time, and forward-substitutes b and the vector of ones as it goes.
  template <bool sumToOne>
  void factor() {
    Row excess, curvature;
    FOR_EACH_VECTOR (v) excess[v] = splat(-1.0), curvature[v] = V{};
    for (int i = 0; i < size_; ++i) {
      const double* gram = problem_.gram + i * size_;
      Row* const row = lowerRow(i);
      Row pivot, b, ones;
      FOR_EACH_VECTOR (v) pivot[v] = splat(gram[i]), b[v] = linear(i, v), ones[v] = splat(1.0);
      for (int j = 0; j < i; ++j) {
        const Row* earlier = lowerRow(j);
        Row entry;
        FOR_EACH_VECTOR (v) entry[v] = splat(gram[j]);
        for (int k = 0; k < j; ++k)
          FOR_EACH_VECTOR (v) entry[v] -= scaled_[k][v] * earlier[k][v];
        FOR_EACH_VECTOR (v) {
          const V multiplier = entry[v] * inversePivot_[j][v];
          scaled_[j][v] = entry[v];
          row[j][v] = multiplier;
          pivot[v] -= multiplier * entry[v];
          b[v] -= multiplier * reducedLinear_[j][v];
          if (sumToOne) ones[v] -= multiplier * reducedOnes_[j][v];
        }
      }
      FOR_EACH_VECTOR (v) {
        const V inverse = free_[i][v] / pivot[v];
        inversePivot_[i][v] = inverse;
        reducedLinear_[i][v] = b[v];
        reducedOnes_[i][v] = ones[v];
        excess[v] += ones[v] * inverse * b[v];
        curvature[v] += ones[v] * inverse * ones[v];
      }
    }
    // The multiplier that brings the sum to one.
    FOR_EACH_VECTOR (v) multiplier_[v] = sumToOne ? excess[v] / max(curvature[v], splat(1e-100)) : V{};
  }

  void substituteBack() {
    for (int i = size_ - 1; i >= 0; --i) {
      Row value;
      FOR_EACH_VECTOR (v)
        value[v] = (reducedLinear_[i][v] - multiplier_[v] * reducedOnes_[i][v]) * inversePivot_[i][v];
      for (int k = size_ - 1; k > i; --k) {
        const Row& entry = lowerRow(k)[i];
        FOR_EACH_VECTOR (v) value[v] -= entry[v] * load(solution(k, v));
      }
      FOR_EACH_VECTOR (v) store(solution(i, v), value[v]);
    }
  }

  // An offender is free and negative, or held at zero although the cost falls as it rises.
  bool flipOffenders(bool all) {
    Row offenders;
    FOR_EACH_VECTOR (v) offenders[v] = V{};
    for (int i = size_ - 1; i >= 0; --i) {
      const double* gram = problem_.gram + i * size_;
      Row gradient;
      FOR_EACH_VECTOR (v) gradient[v] = multiplier_[v] - linear(i, v) + tolerance_[v];
      for (int j = 0; j < size_; ++j)
        FOR_EACH_VECTOR (v) gradient[v] += gram[j] * load(solution(j, v));
      FOR_EACH_VECTOR (v) {
        const V free = free_[i][v];
        const V slack = free > 0 ? load(solution(i, v)) : gradient[v];
        const V allowed = all ? slack : (offenders[v] > 0 ? V{} : slack);
        free_[i][v] = allowed < 0 ? 1 - free : free;
        offenders[v] = slack < 0 ? splat(1.0) : offenders[v];
      }
    }
    V any{};
    FOR_EACH_VECTOR (v) any += offenders_[v] = offenders[v];
    return maxLane(any) > 0;
  }

  const PivotingProblem problem_;
  const int size_;
  Row* const free_;  // 1 or 0
  Row* const inversePivot_;
  Row* const scaled_;  // the current row of L·D
  Row* const reducedLinear_;
  Row* const reducedOnes_;
  Row* const lower_;  // L below its diagonal, packed by rows
  const double* linear_ = nullptr;
  double* solution_ = nullptr;
  Row multiplier_, tolerance_, offenders_;
};

template <class From, class To>
void convert(const From* from, int rows, To* to) {
  for (int i = 0; i < rows * kTile; ++i) to[i] = static_cast<To>(from[i]);
}

template <class T>
void formLinear(const double* transposed, int size, int depth, const T* coordinates, const T* penalty,
                double* linear) {
  double* widened = linear + size * kTile;
  convert(coordinates, depth, widened);
  multiply(transposed, size, depth, widened, linear);
  if (penalty) {
    for (int i = 0; i < size * kTile; ++i) linear[i] -= penalty[i];
  }
}

template <class T>
bool solve(const PivotingProblem& problem, const double* linear, bool warm, T* solution,
           std::uint8_t* unsolved, double* scratch) {
  const int size = problem.size;
  double* guess = scratch;
  if (warm) {
    convert(solution, size, guess);
  } else {
    multiply(problem.unconstrained, size, size, linear, guess);
    for (int i = 0; i < size; ++i) {
      const double offset = problem.offset[i];
      for (int p = 0; p < kTile; ++p) guess[i * kTile + p] += offset;
    }
  }

  std::memset(unsolved, 0, kTile);
  bool solvedAll = true;
  if (problem.table) {
    visitWithSize<kMostTabulatedVariables>(0, size, [&](int, auto known) {
      if constexpr (known() >= kFewestTabulatedVariables)
        solvedAll = solveByTable<known()>(problem.table, linear, guess, !warm, unsolved);
    });
  } else {
    Group group(problem, guess + size * kTile);
    for (int p = 0; p < kTile; p += kGroupPixels)
      solvedAll &= group.solve(linear + p, guess + p, !warm, unsolved + p);
  }
  // Adding zero turns −0 into 0.
  for (int i = 0; i < size * kTile; ++i) solution[i] = static_cast<T>(guess[i] + 0.0);
  return !solvedAll;
}

}  // namespace

HYPERUNMIX_PUBLISH(PivotingKernels, formLinear<T>, solve<T>, tabulate)

}  // namespace hyperunmix
