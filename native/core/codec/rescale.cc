#include "codec/rescale.h"

#include <algorithm>
#include <limits>

namespace hyperunmix::codec {
namespace {

constexpr Index kSamplesATask = 1 << 17;

template <class T>
T* lineOf(const Strided& samples, Index i, Index j) {
  return reinterpret_cast<T*>(samples.first) + i * samples.strides[0] + j * samples.strides[1];
}

template <class From, class To>
void rescaleLine(const Rescaling& rescaling, Index i, Index j, Index length) {
  const From* const from = lineOf<From>(rescaling.from, i, j);
  const double* const gains = lineOf<double>(rescaling.gains, i, j);
  const double* const offsets = lineOf<double>(rescaling.offsets, i, j);
  To* const to = lineOf<To>(rescaling.to, i, j);
  const Index step = rescaling.from.strides[2];
  const Index gainStep = rescaling.gains.strides[2];
  const double noData = rescaling.noData;
  for (Index k = 0; k < length; ++k) {
    const double stored = from[k * step];
    const To value = static_cast<To>(stored * gains[k * gainStep] + offsets[k * gainStep]);
    to[k] = stored == noData ? std::numeric_limits<To>::quiet_NaN() : value;
  }
}

}  // namespace

void rescaleSamples(Context& context, const Rescaling& rescaling, const Axes& size) {
  const auto rescale = withSampleType(rescaling.fromType, [&](auto zero) {
    using From = decltype(zero);
    return rescaling.toType == SampleType::kFloat32 ? &rescaleLine<From, float> : &rescaleLine<From, double>;
  });
  const Index lines = size[0] * size[1];
  const Index linesATask = divideUp(kSamplesATask, size[2]);
  context.forEach(divideUp(lines, linesATask), [&](Index task, int) {
    const Index end = std::min(lines, (task + 1) * linesATask);
    for (Index line = task * linesATask; line < end; ++line)
      rescale(rescaling, line / size[1], line % size[1], size[2]);
  });
}

}  // namespace hyperunmix::codec
