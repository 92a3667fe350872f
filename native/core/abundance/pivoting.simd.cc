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

  // Returns false if a lane is left.
  bool solve(const double* linear, const std::uint32_t* freeSets, double* solution, std::uint8_t* unsolved) {
    linear_ = linear;
    solution_ = solution;
    start(freeSets);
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

  void start(const std::uint32_t* freeSets) {
    using Bits = VectorOf<std::uint32_t, kLanes<double>>::Unaligned;
    FOR_EACH_VECTOR (v) {
      auto bits = __builtin_convertvector(reinterpret_cast<const Bits*>(freeSets)[v], Vec<std::int64_t>);
      V largest{};
      for (int i = 0; i < size_; ++i, bits >>= 1) {
        free_[i][v] = (bits & 1) != 0 ? splat(1.0) : V{};
        largest = max(largest, abs(linear(i, v)));
      }
      tolerance_[v] = largest * kGradientTolerance;
    }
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

// product = matrix · rows + base(row's number, pixel), with a pixel's sums in registers.
template <class T, class Base>
[[gnu::always_inline]] inline void affine(const double* matrix, int size, int depth, const T* rows,
                                          const Base& base, double* product) {
  const auto multiplyRows = [&](int first, auto count) __attribute__((always_inline)) {
    constexpr int kRows = count;
    for (int p = 0; p < kTile; p += kWidth * kLanes<double>) {
      V sums[kRows][kWidth];
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kWidth; ++v) sums[i][v] = base(first + i, p + v * kLanes<double>);
      }
      ROLLED_FOR (int k = 0; k < depth; ++k) {
        UNROLLED_FOR (int v = 0; v < kWidth; ++v) {
          const V values = loadWidened(rows + k * kTile + p + v * kLanes<double>);
          UNROLLED_FOR (int i = 0; i < kRows; ++i) sums[i][v] += matrix[(first + i) * depth + k] * values;
        }
      }
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        UNROLLED_FOR (int v = 0; v < kWidth; ++v)
          store(product + (first + i) * kTile + p + v * kLanes<double>, sums[i][v]);
      }
    }
  };
  inBlocks<kBlockRows>(0, size, multiplyRows);
}

template <class T>
void formLinear(const double* transposed, int size, int depth, const T* coordinates, const T* penalty,
                double* linear) {
  const auto lessPenalty = [&](int i, int p) {
    return penalty ? -loadWidened(penalty + i * kTile + p) : V{};
  };
  affine(transposed, size, depth, coordinates, lessPenalty, linear);
}

void solveUnconstrained(const PivotingProblem& problem, const double* linear, double* solution) {
  const auto offset = [&](int i, int) { return splat(problem.offset[i]); };
  affine(problem.unconstrained, problem.size, problem.size, linear, offset, solution);
}

// `size` is a constant if the problem has a table.
template <class T, class Size>
bool solveSized(const PivotingProblem& problem, Size size, const double* linear, bool warm,
                const Stretches& coming, T* solution, std::uint8_t* unsolved, double* scratch) {
  double* exact = scratch;
  alignas(64) FreeSets sets;
  PixelSet open{{~0ull, ~0ull}};
  if (warm) {
    keepFreeSets(solution, size, sets);
  } else {
    solveUnconstrained(problem, linear, exact);
    open = guessFreeSets(problem.coupling, size, exact, reinterpret_cast<float*>(exact + size * kTile), sets);
  }
  if constexpr (!std::is_same_v<Size, int>) {
    return solveByTable<size>(problem.table, linear, sets, open, exact, coming, solution, unsolved);
  } else {
    bool solvedAll = true;
    Group group(problem, exact + size * kTile);
    for (int p = 0; p < kTile; p += kGroupPixels) {
      if (open.hasAny(p, kGroupPixels))
        solvedAll &= group.solve(linear + p, sets + p, exact + p, unsolved + p);
    }
    for (int i = 0; i < size * kTile; i += kLanes<double>)
      storeNarrowed(solution + i, nonNegative(load(exact + i)));
    return solvedAll;
  }
}

template <class T>
bool solve(const PivotingProblem& problem, const double* linear, bool warm, const Stretches& coming,
           T* solution, std::uint8_t* unsolved, double* scratch) {
  std::memset(unsolved, 0, kTile);
  if (!problem.table)
    return !solveSized(problem, problem.size, linear, warm, coming, solution, unsolved, scratch);
  bool solvedAll = true;
  visitWithSize<kMostTabulatedVariables>(0, problem.size, [&](int, auto size) {
    if constexpr (size() >= kFewestTabulatedVariables)
      solvedAll = solveSized(problem, size, linear, warm, coming, solution, unsolved, scratch);
  });
  return !solvedAll;
}

}  // namespace

HYPERUNMIX_PUBLISH(PivotingKernels, formLinear<T>, solve<T>, tabulate)

}  // namespace hyperunmix
