#include "codec/transpose.h"

#include <algorithm>
#include <cstdlib>
#include <limits>

namespace hyperunmix::codec {
namespace {

constexpr Index kBytesATask = 1 << 20;
// So many lines of the source stay in the cache while a transposition crosses them.
constexpr Index kTileSide = 32;

struct Axis {
  Index size;
  Index fromStep;  // in bytes
  Index toStep;
};

template <int width>
void copyPlane(const Byte* from, Byte* to, Axis lines, Axis line) {
  if (line.fromStep == width && line.toStep == width) {
    for (Index j = 0; j < lines.size; ++j)
      std::memcpy(to + j * lines.toStep, from + j * lines.fromStep, line.size * width);
    return;
  }
  for (Index first = 0; first < line.size; first += kTileSide) {
    const Index end = std::min(line.size, first + kTileSide);
    for (Index j = 0; j < lines.size; ++j) {
      for (Index k = first; k < end; ++k)
        std::memcpy(to + j * lines.toStep + k * line.toStep, from + j * lines.fromStep + k * line.fromStep,
                    width);
    }
  }
}

}  // namespace

void copySamples(Context& context, const Strided& from, const Strided& to, const Axes& size, int width) {
  std::array<Axis, 3> axes;
  for (int axis = 0; axis < 3; ++axis)
    axes[axis] = {size[axis], from.strides[axis] * width, to.strides[axis] * width};
  // A line runs along the target's fastest axis, and the lines of a plane along the source's fastest other
  // one.
  const auto by = [](Index Axis::* step) {
    return [step](const Axis& a, const Axis& b) {
      const auto cost = [&](const Axis& axis) {
        return axis.size > 1 ? std::abs(axis.*step) : std::numeric_limits<Index>::max();
      };
      return cost(a) < cost(b);
    };
  };
  std::iter_swap(axes.begin(), std::min_element(axes.begin(), axes.end(), by(&Axis::toStep)));
  std::iter_swap(axes.begin() + 1, std::min_element(axes.begin() + 1, axes.end(), by(&Axis::fromStep)));
  const Axis line = axes[0];
  const Axis lines = axes[1];
  const Axis planes = axes[2];

  const auto copy = width == 1   ? copyPlane<1>
                    : width == 2 ? copyPlane<2>
                    : width == 4 ? copyPlane<4>
                                 : copyPlane<8>;
  const Index linesATask = std::max(kTileSide, kBytesATask / (line.size * width));
  const Index tasksAPlane = divideUp(lines.size, linesATask);
  context.forEach(planes.size * tasksAPlane, [&](Index task, int) {
    const Index plane = task / tasksAPlane;
    const Index first = task % tasksAPlane * linesATask;
    copy(from.first + plane * planes.fromStep + first * lines.fromStep,
         to.first + plane * planes.toStep + first * lines.toStep,
         {std::min(linesATask, lines.size - first), lines.fromStep, lines.toStep}, line);
  });
}

}  // namespace hyperunmix::codec
