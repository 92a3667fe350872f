#include "operation.h"
#include "sample/landmarks.h"
#include "sample/outermost.h"

namespace hyperunmix::binding {
namespace {

// The pixels in use in each cell of a grid, row by row.
Matrix usedInCells(const Scene& scene, Index cellWidth, Index cellHeight) {
  const CubeShape& shape = scene.shape();
  const Index across = divideUp(shape.width, cellWidth);
  Matrix used = Matrix::Zero(across, divideUp(shape.height, cellHeight));
  for (Index y = 0; y < shape.height; ++y) {
    double* row = used.col(y / cellHeight).data();
    for (Index cell = 0, x = 0; cell < across; ++cell) {
      Index count = 0;
      for (; x < std::min((cell + 1) * cellWidth, shape.width); ++x)
        count += scene.isUsed(y * shape.width + x);
      row[cell] += static_cast<double>(count);
    }
  }
  return used;
}

Reply withSpectra(Context& context, Scene& scene, const std::vector<Index>& pixels) {
  const Matrix stored = scene.storedAt(context, pixels);
  return Reply().setList("pixels", pixels).set("spectra", Matrix(stored.array().isNaN().select(0, stored)));
}

// Counts the pixels, and with `materials` above zero also finds the landmarks.
Work prepareSurvey(const Request& request) {
  const int materials = request.integer("materials");
  const Index cellWidth = request.child("cell").integer("width");
  const Index cellHeight = request.child("cell").integer("height");
  SceneOptions options = request.sceneOptions();
  options.keepEmptyPixels = request.flag("keepEmptyPixels");
  return onScene(std::move(options), [=](Context& context, Scene& scene) {
    context.beginStage("survey", 1);
    Landmarks landmarks;
    if (materials > 0) {
      landmarks = findLandmarks(context, scene, materials);
    } else {
      scene.scan<float>(context, [](const SceneTile<float>&) {});
    }
    return Reply()
        .set("usedInCells", usedInCells(scene, cellWidth, cellHeight))
        .set("corners", withSpectra(context, scene, landmarks.corners))
        .set("supported", withSpectra(context, scene, landmarks.supported))
        .set("lone", withSpectra(context, scene, landmarks.lone));
  });
}

Work prepareOuterLayers(const Request& request) {
  return [spectra = request.spectra("spectra", request.integer("bands")), count = request.integer("count"),
          perLayer = request.integer("perLayer")](Context& context, PixelSource*) {
    return Reply().setList("chosen", outerLayers(context, spectra, count, perLayer));
  };
}

// What is known of a cube before the first pass: its scale and its bands.
Work prepareCalibration(const Request& request) {
  return onScene(request.sceneOptions(), [](Context&, Scene&) { return Reply(); });
}

const Operation calibration("calibrate", prepareCalibration);
const Operation survey("survey", prepareSurvey);
const Operation layers("outer-layers", prepareOuterLayers);

}  // namespace
}  // namespace hyperunmix::binding
