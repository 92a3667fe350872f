#include "library.h"

#include <numeric>

#include "base/error.h"

namespace hyperunmix::binding {

std::shared_ptr<const Library> libraryOf(const Request& request) {
  Library library{request.spectra("spectra", request.cubeShape().bands), request.integers("classOf")};
  if (library.size() > kMostSpectra)
    throw Error("INVALID_SPECTRA", "There are more than ", kMostSpectra, " spectra");
  std::vector<int>& classOf = library.classOf;
  if (classOf.empty()) {
    classOf.resize(library.size());
    std::iota(classOf.begin(), classOf.end(), 0);
  }
  if (classOf.empty() || static_cast<int>(classOf.size()) != library.size() ||
      *std::min_element(classOf.begin(), classOf.end()) < 0) {
    throw Error("INTERNAL", "The addon was not given a class for each spectrum");
  }
  library.classes = *std::max_element(classOf.begin(), classOf.end()) + 1;
  return std::make_shared<const Library>(std::move(library));
}

Matrix internalSpectra(const Scene& scene, const Matrix& spectra) {
  Matrix internal = scene.toInternal(spectra);
  if (internal.isZero(0)) throw Error("INVALID_SPECTRA", "Every spectrum is zero in the bands in use");
  return internal;
}

}  // namespace hyperunmix::binding
