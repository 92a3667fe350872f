#pragma once

#include <string>

#include "linalg/matrix.h"
#include "parallel/context.h"

// The endmembers of a synthetic scene. Both sources avoid spectra that resemble those taken before, or a
// mixture of them, since no method could tell such materials apart.
namespace hyperunmix {

struct GeneratedSpectra {
  Matrix spectra;
  std::vector<std::string> names;
};

// Invented reflectances of leaves, soils, minerals and paints. Wavelengths are in nanometres.
GeneratedSpectra generateSpectra(Context& context, const Vector& wavelengths, int count, std::uint64_t seed);

// `count` different columns of the library, drawn at random; all of them in order if it has no more.
std::vector<Index> chooseSpectra(Context& context, const Matrix& library, int count, std::uint64_t seed);

}  // namespace hyperunmix
