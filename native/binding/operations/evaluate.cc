#include "compare/evaluate.h"

#include "operation.h"

namespace hyperunmix::binding {
namespace {

// The maps are copies that only lib/ can reach, so the job may read them in place.
Materials materialsOf(const Request& side, Index bands) {
  Materials materials{side.spectra("endmembers", bands), {}};
  if (side.has("cube")) {
    materials.abundances = {viewOf(side.child("cube").array("data"), side.cubeShape()), side.sceneOptions()};
  }
  return materials;
}

Work prepare(const Request& request) {
  const Index bands = request.integer("bands");
  const std::string name = request.text("scaling");
  const Scaling scaling = name == "peak"        ? Scaling::kPeak
                          : name == "reference" ? Scaling::kReference
                                                : Scaling::kNone;
  return [scaling, estimate = materialsOf(request.child("estimate"), bands),
          reference = materialsOf(request.child("reference"), bands)](Context& context, PixelSource*) {
    const Evaluation result = evaluate(context, estimate, reference, scaling);
    std::vector<Index> references, estimates;
    for (const Pairing& pair : result.pairs) {
      references.push_back(pair.row);
      estimates.push_back(pair.column);
    }
    return Reply()
        .setList("references", references)
        .setList("estimates", estimates)
        .setList("angles", result.angles)
        .setList("meanSquares", result.meanSquares)
        .setList("unscaledMeanSquares", result.unscaledMeanSquares)
        .set("bands", static_cast<double>(result.bands))
        .set("pixels", static_cast<double>(result.pixels));
  };
}

const Operation evaluation("evaluate", prepare);

}  // namespace
}  // namespace hyperunmix::binding
