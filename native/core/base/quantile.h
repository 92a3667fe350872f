#pragma once

#include <algorithm>
#include <vector>

namespace hyperunmix {

// The value below which `share` of the values lie. There must be at least one.
inline double quantile(std::vector<double> values, double share) {
  const auto nth =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

template <class Values>
double quantile(const Values& values, double share) {
  return quantile(std::vector<double>(values.begin(), values.end()), share);
}

template <class Values>
double median(const Values& values) {
  return quantile(values, 0.5);
}

}  // namespace hyperunmix
