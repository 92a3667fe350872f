#include "scene/reflectance.h"

#include "base/error.h"
#include "base/quantile.h"

namespace hyperunmix {
namespace {

// Limits for the quartiles. Snow on a sunlit slope exceeds 1, and water falls a little below 0.
constexpr double kBrightest = 1.5;
constexpr double kDarkest = -0.1;

}  // namespace

void requireReflectance(const Matrix& values, double unit, const char* code, const char* what) {
  std::vector<double> finite;
  std::copy_if(values.data(), values.data() + values.size(), std::back_inserter(finite),
               [](double value) { return std::isfinite(value); });
  if (finite.empty()) return;
  const auto refusal = [&](const char* side, double value, const char* remedy) {
    return Error(code, "Hapke mixing needs reflectance, from 0 to ", unit,
                 ", but a quarter of the values of ", what, " are ", value, " or ", side, ". ", remedy);
  };
  if (const double high = quantile(finite, 0.75); high > kBrightest * unit) {
    throw refusal(
        "more", high,
        "If they are scaled reflectance, give the scale; radiance and counts must be calibrated first");
  }
  if (const double low = quantile(finite, 0.25); low < kDarkest * unit) {
    throw refusal("less", low, "Undo any offset or centring, and declare any no-data value");
  }
}

}  // namespace hyperunmix
