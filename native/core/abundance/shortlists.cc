#include "abundance/shortlists.h"

#include <algorithm>
#include <utility>

#include "simd/products.h"

namespace hyperunmix {
namespace {

// Spread evenly over the library. Every pixel starts from these, so their G is made once.
constexpr Index kFirstSpectra = 384;
constexpr std::size_t kMostNewcomers = 48;
constexpr int kSpectraAtOnce = 24;
// Bounds on the rounding of a product in float and in double, as shares of the factors' norms.
constexpr double kFloatRounding = 2e-6;
constexpr double kDoubleRounding = 1e-12;

}  // namespace

struct Shortlists::Pixel {
  int column;
  const double* linear;              // kTile apart
  std::vector<float> firstDescents;  // exact, at the first solution
  std::vector<int> list;             // after a solve, only the spectra in use
  std::vector<double> values = {};
  Vector fit = {}, firstFit = {};  // As
  double level = 0, firstLevel = 0;
  double explained = -HUGE_VAL;
  bool hasGained = true;
  std::vector<std::pair<double, int>> descents = {};  // negated, so that the steepest sort first
};

Shortlists::Shortlists(const Matrix& spectra, bool sumToOne)
    : bands_(spectra.rows()),
      sumToOne_(sumToOne),
      padded_(roundUp(bands_, kRowPadding) * spectra.cols()),
      spectra_(padded_.data(), roundUp(bands_, kRowPadding), spectra.cols()),
      narrow_(static_cast<int>(bands_), tileCount(spectra.cols())),
      inverseNorms_(spectra.colwise().norm().cwiseMax(1e-30).cwiseInverse().cast<float>()) {
  spectra_.setZero().topRows(bands_) = spectra;
  narrow_.setZero();
  for (Index i = 0; i < spectra.cols(); ++i) {
    for (int band = 0; band < bands_; ++band) narrow_.at(band, i) = static_cast<float>(spectra(band, i));
  }
  const Index count = std::min(kFirstSpectra, spectra.cols());
  for (Index i = 0; i < count; ++i) firstList_.push_back(static_cast<int>(i * spectra.cols() / count));
  firstProblem_ = problemOf(firstList_);
}

GramProblem Shortlists::problemOf(const std::vector<int>& list) const {
  Matrix gram(list.size(), list.size());
  kernels<ActiveSetKernels>().formGram(spectra_.data(), static_cast<int>(spectra_.rows()), list.data(),
                                       static_cast<int>(list.size()), gram.data());
  return {gram, bands_, sumToOne_};
}

void Shortlists::solveOn(const GramProblem& problem, Pixel& pixel) const {
  const std::vector<int> list = std::exchange(pixel.list, {});
  ActiveSet activeSet(list.size());
  for (std::size_t i = 0; i < list.size(); ++i) activeSet.linear()[i] = pixel.linear[list[i] * kTile];
  const ActiveSetState& solution = activeSet.solve(problem);
  for (int k = 0; k < solution.count; ++k) pixel.list.push_back(list[solution.variables[k]]);
  pixel.values.assign(solution.values, solution.values + solution.count);
  pixel.fit.setZero(spectra_.rows());
  double along = 0;
  for (std::size_t k = 0; k < pixel.list.size(); ++k) {
    pixel.fit += pixel.values[k] * spectra_.col(pixel.list[k]);
    along += pixel.values[k] * pixel.linear[pixel.list[k] * kTile];
  }
  pixel.level = sumToOne_ ? along - pixel.fit.squaredNorm() : 0;
  pixel.hasGained = activeSet.explained() > pixel.explained;
  pixel.explained = activeSet.explained();
}

// The cost falls along a spectrum a if b − aᵀAs exceeds the level that the spectra in use share, which is
// zero without the sum to one. Floats give the change since the first solution, and doubles settle what is
// too near zero for them.
void Shortlists::findDescents(std::vector<Pixel>& pixels) const {
  const int count = static_cast<int>(pixels.size());
  Eigen::MatrixXf changes(bands_, count);
  Vector doubts(count);
  for (int p = 0; p < count; ++p) {
    changes.col(p) = (pixels[p].fit - pixels[p].firstFit).head(bands_).cast<float>();
    doubts[p] = kFloatRounding * changes.col(p).norm() + kDoubleRounding * pixels[p].fit.norm();
    pixels[p].descents.clear();
  }
  Tiles<float> overlaps(count, 1);
  for (Index tile = 0; tile < narrow_.count(); ++tile) {
    const Index first = tile * kTile, length = std::min<Index>(kTile, spectra_.cols() - first);
    kernels<ProductKernels<float>>().multiply(changes.data(), count, narrow_.rows(), narrow_[tile],
                                              overlaps[0]);
    for (int p = 0; p < count; ++p) {
      using Row = Eigen::Map<const Eigen::ArrayXf>;
      auto descents = Eigen::ArrayXf::Map(overlaps[0] + p * kTile, length);
      descents = (Row(&pixels[p].firstDescents[first], length) - descents -
                  static_cast<float>(pixels[p].level - pixels[p].firstLevel)) *
                 inverseNorms_.segment(first, length);
      const auto least = static_cast<float>(-doubts[p]);
      int found[kTile], kept = 0;
      for (int i = 0; i < length; ++i) {
        found[kept] = i;
        kept += descents[i] > least;
      }
      for (int k = 0; k < kept; ++k) pixels[p].descents.emplace_back(-descents[found[k]], first + found[k]);
    }
  }
  for (int p = 0; p < count; ++p) {
    auto& descents = pixels[p].descents;
    const std::vector<int>& list = pixels[p].list;
    const auto dropIf = [&](auto test) {
      descents.erase(std::remove_if(descents.begin(), descents.end(), test), descents.end());
    };
    dropIf([&](auto entry) { return std::count(list.begin(), list.end(), entry.second) > 0; });
    if (std::any_of(descents.begin(), descents.end(), [&](auto entry) { return -entry.first > doubts[p]; }))
      continue;
    const double least = kDoubleRounding * pixels[p].fit.norm();
    for (auto& [negated, i] : descents)
      negated = (spectra_.col(i).dot(pixels[p].fit) + pixels[p].level - pixels[p].linear[i * kTile]) *
                inverseNorms_[i];
    dropIf([&](auto entry) { return -entry.first <= least; });
  }
}

void Shortlists::solve(const double* linear, const double* used, Visit visit) const {
  std::vector<Pixel> open;
  for (int p = 0; p < kTile; ++p) {
    if (!used || used[p] != 0)
      open.push_back({p, linear + p, std::vector<float>(spectra_.cols()), firstList_});
  }
  Tiles<double> fits(static_cast<int>(spectra_.rows()), 1), overlaps(kSpectraAtOnce, 1);
  fits.setZero();
  for (Pixel& pixel : open) {
    solveOn(firstProblem_, pixel);
    pixel.firstFit = pixel.fit;
    pixel.firstLevel = pixel.level;
    for (int band = 0; band < bands_; ++band) fits.at(band, pixel.column) = pixel.fit[band];
  }
  for (Index first = 0; first < spectra_.cols(); first += kSpectraAtOnce) {
    const int count = static_cast<int>(std::min<Index>(kSpectraAtOnce, spectra_.cols() - first));
    kernels<ProductKernels<double>>().multiply(spectra_.col(first).data(), count, fits.rows(), fits[0],
                                               overlaps[0]);
    for (Pixel& pixel : open) {
      for (int i = 0; i < count; ++i) {
        pixel.firstDescents[first + i] = static_cast<float>(pixel.linear[(first + i) * kTile] -
                                                            overlaps.at(i, pixel.column) - pixel.level);
      }
    }
  }
  while (!open.empty()) {
    findDescents(open);
    for (Pixel& pixel : std::exchange(open, {})) {
      auto& descents = pixel.descents;
      if (descents.empty() || !pixel.hasGained) {
        ActiveSetState solution{};
        solution.count = static_cast<int>(pixel.list.size());
        solution.variables = pixel.list.data();
        solution.values = pixel.values.data();
        visit(pixel.column, solution, pixel.explained);
        continue;
      }
      const auto end = descents.begin() + std::min(kMostNewcomers, descents.size());
      std::nth_element(descents.begin(), end, descents.end());
      for (auto newcomer = descents.begin(); newcomer < end; ++newcomer)
        pixel.list.push_back(newcomer->second);
      solveOn(problemOf(pixel.list), pixel);
      open.push_back(std::move(pixel));
    }
  }
}

}  // namespace hyperunmix
