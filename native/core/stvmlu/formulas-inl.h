#pragma once

// What the kernels of updates.h compute for a vector of pixels, whichever way they take their products.

#include "simd/products-inl.h"
#include "stvmlu/updates.h"

namespace hyperunmix {
namespace {

// From one tile of a reduced scene to the next.
constexpr Index tileStride(int rank) { return (rank + 2) * kTile; }

// D of the L2,1 loss, from ‖x − As‖.
template <class T>
inline Vec<T> robustWeight(Vec<T> norm) {
  return 1 / max(norm, splat(T(kLeastResidual)));
}

// Eq. 13, over the entries of one tile.
template <class T>
class AbundanceRule {
 public:
  AbundanceRule(const AdmmStep<T>& step, const T* used, const T* smooth, T* proxInput, T* abundances)
      : step_(step),
        inverseMu_(1 / step.mu),
        halfLambda_(max(step.lambda / 2, T(1e-30))),  // so that a pixel left out is not 0/0
        used_(used),
        smooth_(smooth),
        proxInput_(proxInput),
        abundances_(abundances) {}

  // `observed` is D·Aᵀx and `modelled` is D·AᵀAs.
  [[gnu::always_inline]] void apply(int material, int pixel, Vec<T> observed, Vec<T> modelled) {
    const T* smooth = smooth_ + material * step_.planeStride + pixel;
    T* proxInput = proxInput_ + material * step_.planeStride + pixel;
    T* abundance = abundances_ + material * kTile + pixel;
    fetchAhead(smooth, kTile);
    fetchAhead(proxInput, kTile);
    const Vec<T> s = load(abundance), zero{};
    const Vec<T> multiplier = step_.multiplierFactor * (load(proxInput) - load(smooth));
    // Either term may be negative, and then belongs below the line: the fixed points stay the same.
    const Vec<T> pull = step_.mu * load(smooth) - multiplier;
    const Vec<T> above = max(observed, zero) + max(pull, zero);
    const Vec<T> below = modelled + step_.mu * s - min(observed, zero) - min(pull, zero);
    // s·above / (below + λ/(2√s)), with one division.
    const Vec<T> root = sqrt(s);
    const Vec<T> next =
        max(s * above * root / (below * root + halfLambda_), load(used_ + pixel) * T(kLeastAbundance));
    store(abundance, next);
    store(proxInput, next + multiplier * inverseMu_);
    largest_ = max(largest_, abs(next - s));
    rootSum_ += sqrt(next);
  }

  AbundanceChange<T> change() const { return {maxLane(largest_), sumLanes(rootSum_)}; }

 private:
  const AdmmStep<T> step_;
  const T inverseMu_, halfLambda_;
  const T *const used_, *const smooth_;
  T *const proxInput_, *const abundances_;
  Vec<T> largest_{}, rootSum_{};
};

}  // namespace
}  // namespace hyperunmix
