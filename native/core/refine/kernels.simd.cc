#include "refine/kernels.h"

#include "simd/vector-inl.h"

namespace hyperunmix {
namespace {

// exp(−x) for x ≥ 0, as (1 − x/2ⁿ)^2ⁿ. Exactly 0 from x = `cutoff` on, which keeps denormals out.
template <int n, int cutoff, class T>
inline Vec<T> decayed(Vec<T> x) {
  Vec<T> power = x < T{cutoff} ? 1 - x * T(1.0 / (1 << n)) : Vec<T>{};
  UNROLLED_FOR (int i = 0; i < n; ++i) power *= power;
  return power;
}

// A pixel is compared with the neighbour ahead, the one behind, and their mean: the last is what holds on a
// ramp.
enum Comparison { kAhead, kBehind, kBetween, kComparisons };

// Writes, for each comparison, the squared difference over what noise alone would give, then whether it
// exists.
template <class T>
void compareAcross(const DenoiseBlock<T>& block, Index offset) {
  const Index margin = block.stride + 1;
  const T* present = block.input + block.dimensions * block.area;
  const T unit = 1 / (block.variance * static_cast<T>(block.dimensions));
  for (Index p = block.begin - margin; p < block.end + margin + kLanes<T>; p += kLanes<T>) {
    Vec<T> ahead{}, behind{}, between{};
    for (const T* z = block.input + p; z < present; z += block.area) {
      const Vec<T> forward = load(z + offset) - load(z), backward = load(z - offset) - load(z);
      ahead += forward * forward;
      behind += backward * backward;
      between += (forward + backward) * (forward + backward);
    }
    const auto put = [&](Comparison comparison, Vec<T> ratio, Vec<T> exists) {
      store(block.scratch + 2 * comparison * block.area + p, exists > 0 ? ratio : Vec<T>{});
      store(block.scratch + (2 * comparison + 1) * block.area + p, exists);
    };
    const Vec<T> hasAhead = load(present + p) * load(present + p + offset);
    const Vec<T> hasBehind = load(present + p) * load(present + p - offset);
    put(kAhead, ahead * (unit / 2), hasAhead);
    put(kBehind, behind * (unit / 2), hasBehind);
    put(kBetween, between * (unit / 6), hasAhead * hasBehind);
  }
}

template <class T>
inline Vec<T> patchSum(const T* centre, Index stride) {
  const auto row = [](const T* at) { return load(at - 1) + load(at) + load(at + 1); };
  return row(centre - stride) + row(centre) + row(centre + stride);
}

template <class T>
void addNeighbours(const DenoiseBlock<T>& block, Index offset, T* total, T* squares) {
  const T steepness = __builtin_sqrt(block.dimensions / 4.5) / block.tolerance;
  for (Index p = block.begin; p < block.end; p += kLanes<T>) {
    const auto likeness = [&](Comparison comparison) {
      const T* ratios = block.scratch + 2 * comparison * block.area + p;
      const Vec<T> count = max(patchSum(ratios + block.area, block.stride), splat<T>(1));
      const Vec<T> excess = max(patchSum(ratios, block.stride) / count - 1, Vec<T>{});
      return load(ratios + block.area) * decayed<4, 8, T>(excess * steepness);
    };
    const Vec<T> between = likeness(kBetween);
    const Vec<T> ahead = max(likeness(kAhead), between), behind = max(likeness(kBehind), between);
    store(total + p, load(total + p) + ahead + behind);
    store(squares + p, load(squares + p) + ahead * ahead + behind * behind);
    for (Index at = p; at < block.dimensions * block.area; at += block.area) {
      const T* z = block.input + at;
      store(block.output + at,
            load(block.output + at) + ahead * load(z + offset) + behind * load(z - offset));
    }
  }
}

// Non-local means with 3 × 3 patches, all coordinates together.
template <class T>
void denoise(const DenoiseBlock<T>& block) {
  T* total = block.scratch + 2 * kComparisons * block.area;
  T* squares = total + block.area;
  std::memcpy(block.output, block.input, block.dimensions * block.area * sizeof(T));
  for (Index p = 0; p < 2 * block.area; ++p) total[p] = 1;
  for (int down = 0; down <= kSearchRadius; ++down) {
    for (int right = down == 0 ? 1 : -kSearchRadius; right <= kSearchRadius; ++right) {
      compareAcross(block, down * block.stride + right);
      addNeighbours(block, down * block.stride + right, total, squares);
    }
  }
  for (Index p = block.begin; p < block.end; p += kLanes<T>) {
    const Vec<T> share = 1 / load(total + p);
    T* z = block.output + p;
    for (int row = 0; row < block.dimensions; ++row, z += block.area) store(z, load(z) * share);
    store(z, load(squares + p) * share * share * block.variance);
  }
}

// φ(u)/Φ(u) to about 1%, from Boyd's bound on Mills' ratio.
template <class T>
inline Vec<T> hazard(Vec<T> u) {
  constexpr T kPi = T(3.14159265358979);
  const Vec<T> tailHazard = ((kPi - 1) * abs(u) + sqrt(u * u + 2 * kPi)) * (1 / kPi);
  const Vec<T> density = T(0.39894228) * decayed<8, 24, T>(u * u / 2);
  return u < 0 ? tailHazard : density * tailHazard / (tailHazard - density);
}

// In standard deviations: a point further out than this pulls no harder, as in Huber's loss.
constexpr int kTail = 8;
// The layer in which the interior's density is measured: so many standard deviations, and at most half the
// simplex.
constexpr int kLayer = 5;
// Points further out than noise explains must not be appeased by flattening the simplex.
constexpr int kMostTilt = 9;

template <class T>
void weighFacet(const FacetModel<T>& model, const T* heights, const T* variance, const T* weight, T* terms) {
  const Vec<T> one = splat<T>(1);
  for (int p = 0; p < kTile; p += kLanes<T>) {
    const auto put = [&](FacetTerm term, Vec<T> value) {
      store(terms + term * kTile + p, value * load(weight + p));
    };
    const Vec<T> noise = load(variance + p) * model.gain;
    const Vec<T> sigma = sqrt(noise + model.blur), precision = 1 / sigma;
    const Vec<T> height = load(heights + p), t = max(height * precision, splat<T>(-kTail));
    const Vec<T> u = t - min(model.decay * sigma, one);
    const Vec<T> ratio = hazard<T>(u);
    const Vec<T> inside = 1 / (1 + model.crowd * precision * ratio), onFacet = 1 - inside;

    // The slope of −log density in t, and a curvature that mixes its square with that of the EM bound.
    const Vec<T> slope = onFacet * t - inside * ratio;
    const Vec<T> curvature =
        T(1.5) * min(slope * slope, one) + T(0.1) * (onFacet + inside * ratio * (ratio + u));
    const Vec<T> layer = min(kLayer * sigma, splat(T(0.5)));
    const Vec<T> falloff = 1 + model.decay * layer * (T(0.5) + model.decay * layer * T(1.0 / 12));

    put(kForce, slope * precision);
    put(kStiffness, curvature * precision * precision * kTail / max(-height * precision, splat<T>(kTail)));
    put(kOnFacet, onFacet);
    put(kDensity, height < layer ? inside * falloff / layer : Vec<T>{});
    put(kTilt, min(slope * t, splat<T>(kMostTilt)) * noise * precision * precision);
    put(kSpread, sigma);
  }
}

template <class T>
void penalize(const MapPenalty<T>& step, const T* deviation, const T* brightnessCost, const T* smooth,
              T* proxInput, T* penalty) {
  const auto [materials, planeStride, mu, sparsity, spreads] = step;
  for (int m = 0; m < materials; ++m, smooth += planeStride, proxInput += planeStride, penalty += kTile) {
    for (int p = 0; p < kTile; p += kLanes<T>) {
      __builtin_prefetch(smooth + kTile + p);
      __builtin_prefetch(proxInput + kTile + p);
      const Vec<T> level = load(smooth + p), multiplier = load(proxInput + p) - level,
                   sigma = load(deviation + p);
      const Vec<T> slope = sparsity * sigma * sigma / (max(level, Vec<T>{}) + sigma * spreads[m] + T(1e-12));
      store(proxInput + p, multiplier);
      store(penalty + p, mu * (multiplier - level) + load(brightnessCost + p) + slope);
    }
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(RefineKernels, denoise<T>, weighFacet<T>, penalize<T>)

}  // namespace hyperunmix
