#include "trust/support.h"

#include <array>

#include "abundance/estimate.h"
#include "base/quantile.h"
#include "count/dense.h"
#include "linalg/blas.h"

namespace hyperunmix {
namespace {

// The purest pixel or two may owe it to noise or damage.
constexpr std::size_t kPurestPixels = 3;
constexpr Index kQuartilePixels = 2048;

// The noise over each endmember's distance from the span of the others, or from their plane on the simplex.
Vector deviationsOf(Context& context, const Matrix& endmembers, Constraint constraint, double noise) {
  Matrix gram = blas::transposeTimes(endmembers, endmembers);
  const double ridge = 1e-10 * gram.trace();
  if (constraint == Constraint::kSimplex) gram.array() += 100 * gram.trace();
  return noise * symmetricInverse(context, gram, ridge).diagonal().cwiseSqrt();
}

// NaN, for a pixel left out, is greater than nothing.
double purityOf(const float* map, Index pixels) {
  std::array<float, kPurestPixels> purest{};
  for (const float* share = map; share < map + pixels; ++share) {
    if (!(*share > purest.front())) continue;
    purest.front() = *share;
    std::sort(purest.begin(), purest.end());
  }
  return purest.front();
}

}  // namespace

Support measureSupport(Context& context, Scene& scene, const Matrix& endmembers, Constraint constraint,
                       double noise) {
  const Index pixels = scene.pixels(), materials = endmembers.cols();
  Buffer<float> planes(materials * pixels);
  const auto plane = [&](Index index) { return planes.data() + index * pixels; };
  const Brightness brightness =
      constraint == Constraint::kSimplex ? Brightness::kOne : Brightness::kCoefficientSum;
  leastSquaresMapping<float>(context.slots(), endmembers, {constraint, brightness, {}})(
      context, scene, {plane(0), nullptr, nullptr});

  // Odd, so that it does not fall in with the side of a patch.
  const Index step = (scene.counts().used / kQuartilePixels) | 1;
  std::vector<Index> spread;
  for (Index pixel = 0, seen = 0; pixel < pixels; ++pixel) {
    if (scene.isUsed(pixel) && seen++ % step == 0) spread.push_back(pixel);
  }
  Support support{Vector(materials), Vector(materials), deviationsOf(context, endmembers, constraint, noise)};
  context.forEach(materials, [&](Index material, int) {
    std::vector<double> shares;
    for (const Index pixel : spread) shares.push_back(plane(material)[pixel]);
    support.scarcity[material] = quantile(std::move(shares), 0.25);
    support.purity[material] = purityOf(plane(material), pixels);
  });
  return support;
}

}  // namespace hyperunmix
