#pragma once

#include <memory>

#include "library/class_maps.h"
#include "operation.h"

// The C++ side of lib/library.
namespace hyperunmix::binding {

// From the fields "spectra" and, if there is one, "classOf". The spectra are still in the cube's own form.
// Shared, because a job's closure is copied several times on the JavaScript thread.
std::shared_ptr<const Library> libraryOf(const Request& request);

// Throws INVALID_SPECTRA if they are all zero.
Matrix internalSpectra(const Scene& scene, const Matrix& spectra);

// Work that maps a library's classes: calls solve(context, scene, library, maps), which gives the reply.
// `detail` names the further maps that the caller may have asked for.
template <class Solve>
Work onLibrary(const Request& request, const char* detail, Solve solve) {
  const auto given = libraryOf(request);
  return request.withPrecision([&](auto precision) {
    using T = decltype(precision);
    const ClassMaps<T> maps{request.maps<T>(given->classes), request.extraMaps<T>(detail, given->classes)};
    return onScene(request.sceneOptions(), [=](Context& context, Scene& scene) {
      return solve(context, scene,
                   Library{internalSpectra(scene, given->spectra), given->classOf, given->classes}, maps);
    });
  });
}

}  // namespace hyperunmix::binding
