#include "synth/spectra.h"

#include <numeric>

#include "compare/angles.h"

namespace hyperunmix {
namespace {

constexpr int kMostDraws = 48;
// In radians: from each earlier spectrum, and from their span.
constexpr double kWantedAngle = 0.15;
constexpr double kWantedNovelty = 0.06;
constexpr std::uint64_t kSpectraStream = 0;

class DistinctSpectra {
 public:
  DistinctSpectra(Index bands, int count) : spectra_(bands, count), span_(bands, 0) {}

  const Matrix& spectra() const { return spectra_; }

  // Takes the first draw that stands apart from the spectra so far, or else the best. Returns its number.
  int add(FunctionRef<Vector()> draw) {
    int best = 0;
    double bestScore = -1;
    for (int attempt = 0; attempt < kMostDraws && bestScore < 2; ++attempt) {
      const Vector spectrum = draw();
      if (const double score = distinctness(spectrum); score > bestScore) {
        best = attempt;
        bestScore = score;
        spectra_.col(taken_) = spectrum;
      }
    }
    span_ = orthonormalBasis(spectra_.leftCols(++taken_));
    return best;
  }

 private:
  // From 0 to 2, which is enough.
  double distinctness(const Vector& spectrum) const {
    if (spectrum.isZero(0)) return 0;
    double angle = kWantedAngle;
    for (Index i = 0; i < taken_; ++i) {
      angle =
          std::min(angle, spectralAngle(spectrum.data(), spectra_.col(i).data(), spectrum.size()).radians);
    }
    const Vector unit = spectrum.stableNormalized();
    const double novelty = (unit - span_ * (span_.transpose() * unit)).norm();
    return angle / kWantedAngle + std::min(1.0, novelty / kWantedNovelty);
  }

  Matrix spectra_;
  Matrix span_;
  Index taken_ = 0;
};

// Each is a continuum of smooth steps, dimmed by Gaussian absorption features.
class Reflectances {
 public:
  using Curve = Eigen::ArrayXd;

  Reflectances(const Vector& wavelengths, Random random) : wavelengths_(wavelengths), random_(random) {}

  // A green peak, the red edge, and deep water bands.
  Curve vegetation() {
    Curve curve = 0.04 + bump(550, 35) * between(0.03, 0.1);
    const Curve redEdge = step(between(705, 730), 14);
    curve += redEdge * between(0.35, 0.55);
    curve *= 1 - step(1400, 60) * between(0.25, 0.45);
    curve *= 1 - step(1900, 60) * between(0.3, 0.5);
    return curve * water(between(0.5, 0.8)) * absorption(970, 35, 0.06) * absorption(1200, 45, 0.12);
  }

  // A slow rise, with iron oxide near 900 nm and clay near 2200 nm.
  Curve soil() {
    const Curve rise = step(between(550, 800), 170);
    Curve curve = 0.05 + rise * between(0.2, 0.35);
    curve += step(1300, 200) * between(0.03, 0.15);
    curve *= absorption(900, 110, between(0, 0.15));
    curve *= absorption(2205, 28, between(0.05, 0.25));
    return curve * water(between(0.1, 0.3));
  }

  // Bright, with broad electronic bands and narrow vibrational ones.
  Curve mineral() {
    Curve curve = 0.3 + 0.7 * step(between(350, 650), 70);
    curve *= between(0.5, 0.9);
    absorbAtRandom(curve, 2, 600, 2100, 150);
    absorbAtRandom(curve, 4, 1300, 2450, 35);
    return curve * water(between(0, 0.5));
  }

  // A pigment's colour in the visible, and a binder's bands beyond.
  Curve paint() {
    const Curve colour = bump(between(420, 700), 60);
    Curve curve = 0.12 + colour * between(0.15, 0.45);
    const Curve edge = step(between(700, 1500), 70);
    curve += edge * between(0.05, 0.35);
    absorbAtRandom(curve, 4, 800, 2400, 60);
    return curve * absorption(1720, 25, 0.2) * absorption(2310, 40, 0.3);
  }

 private:
  // No expression draws twice: compilers differ in the order in which they evaluate operands.
  double between(double low, double high) { return low + (high - low) * random_.uniform(); }

  Curve bump(double centre, double width) const {
    return (-0.5 * ((wavelengths_ - centre) / width).square()).exp();
  }
  Curve step(double centre, double width) const { return 1 / (1 + ((centre - wavelengths_) / width).exp()); }
  Curve absorption(double centre, double width, double depth) const {
    return 1 - depth * bump(centre, width);
  }
  Curve water(double depth) const {
    return absorption(1440, 50, 0.8 * depth) * absorption(1930, 65, depth) * absorption(2600, 130, depth);
  }

  void absorbAtRandom(Curve& curve, int features, double from, double to, double typicalWidth) {
    for (int feature = 0; feature < features; ++feature) {
      const double centre = between(from, to);
      const double width = typicalWidth * between(0.5, 1.5);
      curve *= absorption(centre, width, between(0.1, 0.55));
    }
  }

  Curve wavelengths_;
  Random random_;
};

struct Kind {
  const char* name;
  Reflectances::Curve (Reflectances::*draw)();
};

// Leaves differ too little among themselves, and so do soils, for a scene to have several.
Kind kindAt(int position) {
  if (position == 0) return {"vegetation", &Reflectances::vegetation};
  if (position == 1) return {"soil", &Reflectances::soil};
  return position % 2 == 0 ? Kind{"mineral", &Reflectances::mineral} : Kind{"paint", &Reflectances::paint};
}

}  // namespace

GeneratedSpectra generateSpectra(Context& context, const Vector& wavelengths, int count, std::uint64_t seed) {
  Reflectances reflectances(wavelengths, Random(seed, kSpectraStream));
  DistinctSpectra distinct(wavelengths.size(), count);
  std::vector<std::string> names;
  for (int position = 0; position < count; ++position) {
    context.checkpoint();
    const Kind kind = kindAt(position);
    distinct.add([&]() -> Vector { return (reflectances.*kind.draw)(); });
    names.push_back(position < 4 ? kind.name : kind.name + (" " + std::to_string(position / 2)));
  }
  return {distinct.spectra(), names};
}

std::vector<Index> chooseSpectra(Context& context, const Matrix& library, int count, std::uint64_t seed) {
  std::vector<Index> order(library.cols());
  std::iota(order.begin(), order.end(), 0);
  if (count == library.cols()) return order;
  Random random(seed, kSpectraStream);
  DistinctSpectra distinct(library.rows(), count);
  for (int position = 0; position < count; ++position) {
    context.checkpoint();
    std::vector<Index> drawn;
    const int best = distinct.add([&]() -> Vector {
      drawn.push_back(position + random.below(library.cols() - position));
      const auto spectrum = library.col(order[drawn.back()]).array();
      return spectrum.isFinite().select(spectrum, 0);
    });
    std::swap(order[position], order[drawn[best]]);
  }
  order.resize(count);
  return order;
}

}  // namespace hyperunmix
