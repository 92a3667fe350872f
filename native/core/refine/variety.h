#pragma once

#include "refine/survey.h"

// Grain size, moisture, slope and haze multiply a spectrum by a smooth curve, and leave its narrow features
// alone. Such variety is modelled as extra noise along the modes spectrum · cos(k·π·band/bands). Scaling each
// mode by its gain, which is at most 1, makes the noise white again.
namespace hyperunmix {

int smoothModeCount(int bands, int materials);

// Orthonormal, and fewer than `count` if the spectrum is zero in most bands.
Matrix smoothModes(const Vector& spectrum, int count);

// A gain for each of the survey's modes, by factor analysis with a factor for each material but one.
Vector fitVarietyGains(const Survey& survey, int materials);

// The spectra with each mode of `around` scaled by its gain.
Matrix dampVariety(const Matrix& spectra, const Vector& around, const std::vector<double>& gains);

}  // namespace hyperunmix
