#include "compare/angles.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const Index bands = request.integer("bands");
  return [count = request.integer("matches"), spectra = request.spectra("spectra", bands),
          library = request.spectra("library", bands)](Context& context, PixelSource*) {
    context.beginStage("match", 1);
    // A column a spectrum. The index is −1 where the library has no further match.
    Matrix indices = Matrix::Constant(count, spectra.cols(), -1);
    Matrix angles = indices, compared = indices;
    for (Index column = 0; column < spectra.cols(); ++column) {
      Index rank = 0;
      for (const auto& [index, angle] : nearestSpectra(context, spectra.col(column), library, count)) {
        indices(rank, column) = static_cast<double>(index);
        angles(rank, column) = angle.radians;
        compared(rank++, column) = static_cast<double>(angle.bands);
      }
      context.reportProgress(static_cast<double>(column) / static_cast<double>(spectra.cols()));
    }
    return Reply().set("indices", indices).set("angles", angles).set("bands", compared);
  };
}

const Operation identify("identify", prepare);

}  // namespace
}  // namespace hyperunmix::binding
