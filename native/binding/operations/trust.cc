#include "operation.h"
#include "trust/structure.h"
#include "trust/support.h"

namespace hyperunmix::binding {
namespace {

Work prepare(const Request& request) {
  const Matrix spectra = request.spectra("spectra", request.cubeShape().bands);
  const Constraint constraint =
      request.text("brightness") == "fixed" ? Constraint::kSimplex : Constraint::kNonnegative;
  return onScene(
      request.sceneOptions(), [=, given = request.number("noise")](Context& context, Scene& scene) {
        const Matrix endmembers = scene.toInternal(spectra);
        const double noise = given / scene.scale();
        const Support support = measureSupport(context, scene, endmembers, constraint, noise);
        return Reply()
            .setList("purity", support.purity)
            .setList("scarcity", support.scarcity)
            .setList("deviation", support.deviation)
            .set("pattern", strongestUnexplained(context, scene, endmembers, noise) * scene.scale());
      });
}

const Operation trust("trust", prepare);

}  // namespace
}  // namespace hyperunmix::binding
