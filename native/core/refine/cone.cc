#include "refine/cone.h"

#include "refine/tuning.h"

namespace hyperunmix {
namespace {

constexpr double kMostHeight = 30;  // times the mean's length; more would only cost precision

}  // namespace

double beliefInBrightness(const LinearModel& model, double spread, double noiseVariance) {
  const double signal = std::pow(spread * model.planeDistance, 2);
  return signal > 0 ? signal / (signal + noiseVariance) : 0;
}

Cone::Cone(const Survey& survey, const LinearModel& model, double noiseVariance)
    : last_(model.materials - 1),
      height_(kMostHeight * model.gains.cwiseProduct(survey.mean).norm() + 1e-20),
      scales_(Matrix::Identity(last_ + 1, last_ + 1)),
      toSpectra_(survey.basis * model.gains.cwiseInverse().asDiagonal() * model.axes) {
  const double belief = beliefInBrightness(model, model.brightnessSpread, noiseVariance);
  if (belief > 0) height_ = std::min(height_, std::abs(model.planeDistance) / std::sqrt(belief));
  // brightness = 1 + belief · (distance along the normal / the plane's − 1)
  scales_(last_, last_) = belief > 0 ? height_ * belief / model.planeDistance : 0;
  offset_ = Vector::Unit(last_ + 1, last_) * height_ * (1 - belief);
  toSpectra_.col(last_) *= model.planeDistance / height_;
}

Points Cone::place(Context& context, const Points& onAxes) const {
  return transformed(context, onAxes, scales_, offset_);
}

Matrix Cone::place(const Matrix& onAxes) const { return (scales_ * onAxes).colwise() + offset_; }

void Cone::divideByBrightness(Points& points) const {
  for (Index tile = 0; tile < points.tiles.count(); ++tile) {
    const Row brightness = rowOf(points.tiles[tile], last_) * float(1 / height_);
    const Row factor = brightness.max(kTuning.facets.leastBrightness).inverse();
    for (int row = 0; row <= last_; ++row) rowOf(points.tiles[tile], row) *= factor;
    points.variance(tile) *= factor.square();
    points.weight(tile) *= (brightness > kTuning.facets.leastBrightness).cast<float>();
  }
}

void Cone::divideByBrightness(Matrix& points) const {
  for (auto point : points.colwise())
    point /= std::max<double>(point[last_] / height_, kTuning.facets.leastBrightness);
}

}  // namespace hyperunmix
