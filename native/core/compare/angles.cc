#include "compare/angles.h"

#include <algorithm>

namespace hyperunmix {
namespace {

constexpr Index kSpectraPerTask = 64;

}  // namespace

// The arc cosine of a dot product loses half the digits of a small angle; the chord between unit vectors does
// not.
Angle spectralAngle(const double* left, const double* right, Index bands) {
  const auto forEachShared = [&](auto visit) {
    for (Index band = 0; band < bands; ++band) {
      if (std::isfinite(left[band]) && std::isfinite(right[band])) visit(left[band], right[band]);
    }
  };
  Index shared = 0;
  double leftSquare = 0, rightSquare = 0;
  forEachShared([&](double a, double b) {
    ++shared;
    leftSquare += a * a;
    rightSquare += b * b;
  });
  if (!std::isnormal(leftSquare) || !std::isnormal(rightSquare)) return {M_PI / 2, shared};
  const double leftFactor = 1 / std::sqrt(leftSquare), rightFactor = 1 / std::sqrt(rightSquare);
  double chordSquare = 0;
  forEachShared([&](double a, double b) {
    const double step = a * leftFactor - b * rightFactor;
    chordSquare += step * step;
  });
  return {2 * std::asin(std::min(1.0, std::sqrt(chordSquare) / 2)), shared};
}

std::vector<Angle> anglesTo(Context& context, const Vector& spectrum, const Matrix& library) {
  std::vector<Angle> angles(library.cols());
  context.forEach(divideUp(library.cols(), kSpectraPerTask), [&](Index task, int) {
    for (Index i = task * kSpectraPerTask; i < std::min(library.cols(), (task + 1) * kSpectraPerTask); ++i) {
      angles[i] = spectralAngle(spectrum.data(), library.col(i).data(), spectrum.size());
    }
  });
  return angles;
}

std::vector<Neighbour> nearestSpectra(Context& context, const Vector& spectrum, const Matrix& library,
                                      Index count) {
  const std::vector<Angle> angles = anglesTo(context, spectrum, library);
  Index leastBands = 2;
  for (const Angle& angle : angles) leastBands = std::max(leastBands, divideUp(angle.bands, 2));
  std::vector<Neighbour> nearest;
  for (Index i = 0; i < library.cols(); ++i) {
    if (angles[i].bands >= leastBands) nearest.push_back({i, angles[i]});
  }
  const auto end = nearest.begin() + std::min<Index>(count, nearest.size());
  std::partial_sort(nearest.begin(), end, nearest.end(), [](const Neighbour& a, const Neighbour& b) {
    return std::pair(a.angle.radians, a.index) < std::pair(b.angle.radians, b.index);
  });
  nearest.erase(end, nearest.end());
  return nearest;
}

}  // namespace hyperunmix
