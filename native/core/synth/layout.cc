#include "synth/layout.h"

#include <algorithm>
#include <set>

namespace hyperunmix {
namespace {

constexpr std::uint64_t kLabelStream = 1;
constexpr std::uint64_t kShadeStreams = std::uint64_t{1} << 60;
constexpr Index kHillSpacing = 16;
constexpr Index kLabelsPerCheckpoint = 1 << 20;

// The blur's window along one axis. What hangs over the image's edge counts as the edge's own block.
class Window {
 public:
  Window(Index centre, Index length, const LayoutOptions& options)
      : begin_(centre - options.blur / 2),
        end_(begin_ + options.blur),
        block_(options.block),
        first_(std::max<Index>(begin_, 0) / block_),
        last_((std::min(end_, length) - 1) / block_) {}

  Index first() const { return first_; }
  Index last() const { return last_; }
  Index overlap(Index block) const {
    return (block == last_ ? end_ : (block + 1) * block_) - (block == first_ ? begin_ : block * block_);
  }

 private:
  Index begin_, end_, block_, first_, last_;
};

double ease(Index position) {
  const double t = static_cast<double>(position % kHillSpacing) / kHillSpacing;
  return t * t * (3 - 2 * t);
}

}  // namespace

BlockLayout::BlockLayout(Context& context, const LayoutOptions& options)
    : options_(options), blockColumns_(divideUp(options.width, options.block)) {
  const Index blocks = blockColumns_ * divideUp(options.height, options.block);
  Random random(options.seed, kLabelStream);
  labels_.reserve(blocks);
  for (Index block = 0; block < blocks; ++block) {
    if (block % kLabelsPerCheckpoint == 0) context.checkpoint();
    labels_.push_back(static_cast<std::uint8_t>(random.below(options.materials)));
  }
  // Chance alone could leave a material out.
  std::set<Index> reserved;
  for (std::uint8_t material = 0; material < options.materials;) {
    const Index block = random.below(blocks);
    if (reserved.insert(block).second) labels_[block] = material++;
  }
}

void BlockLayout::abundancesAt(Index pixel, double* abundances) const {
  const Window across(pixel % options_.width, options_.width, options_);
  const Window down(pixel / options_.width, options_.height, options_);
  double* const end = abundances + options_.materials;
  std::fill(abundances, end, 0);
  for (Index row = down.first(); row <= down.last(); ++row) {
    for (Index column = across.first(); column <= across.last(); ++column) {
      abundances[labels_[row * blockColumns_ + column]] += down.overlap(row) * across.overlap(column);
    }
  }
  std::for_each(abundances, end, [&](double& area) { area /= options_.blur * options_.blur; });
  if (*std::max_element(abundances, end) > options_.purity)
    std::fill(abundances, end, 1.0 / options_.materials);
}

double BlockLayout::brightnessAt(Index pixel) const {
  if (options_.shade == 0) return 1;
  const Index x = pixel % options_.width;
  const Index y = pixel / options_.width;
  const auto depthAt = [&](Index right, Index below) {
    const Index node = (y / kHillSpacing + below) * (options_.width + 1) + x / kHillSpacing + right;
    return Random(options_.seed, kShadeStreams + node).uniform();
  };
  const auto depthAlong = [&](Index below) {
    return (1 - ease(x)) * depthAt(0, below) + ease(x) * depthAt(1, below);
  };
  return 1 - options_.shade * ((1 - ease(y)) * depthAlong(0) + ease(y) * depthAlong(1));
}

}  // namespace hyperunmix
