#include "model.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

Work prepareMapper(const Request& request) {
  const int bands = request.integer("bands");
  SceneOptions reading;
  reading.badBands = request.integers("bandsLeftOut");
  reading.bandWeights = request.numbers("bandWeights");
  reading.scale = request.number("scale");
  reading.hapke = request.hapke();
  reading.screen = screenOf(request, bands);
  if (request.has("baseline")) reading.baseline = request.integer("baseline");
  Model model{libraryOf(request, bands), solverOf(request.child("solver")),
              request.text("precision") == "double", givenCalibration(bands, reading)};
  std::optional<Radiometry> radiometry;
  if (request.has("gains")) {
    radiometry = {request.spectra("gains", bands), request.spectra("offsets", bands),
                  request.spectra("white", bands), request.spectra("dark", bands)};
  }
  return [mapper = std::make_shared<Mapper>(std::move(model), radiometry), isEager = request.flag("isEager")](
             Context& context, Caller*) {
    if (isEager) mapper->prepare(context);
    return Reply().set("mapper", std::shared_ptr<void>(mapper));
  };
}

Work prepareMap(const Request& request) {
  const auto mapper = request.handle<Mapper>("mapper");
  const auto inner = request.has("inner") ? std::optional(request.window("inner")) : std::nullopt;
  const AnyMaps maps = request.maps(mapper->model().isDouble, mapper->model().library.classes,
                                    inner ? inner->pixels() : request.cubeShape().pixels());
  return onPixels(request, [=](Context& context, const Sample& cube, Caller*) {
    return Reply().set("totals",
                       Reply().describe(mapper->map(context, cube.source, cube.options, maps, inner)));
  });
}

Work prepareColumnMeans(const Request& request) {
  return onPixels(request, [](Context& context, const Sample& cube, Caller*) {
    return Reply().set("means", columnMeans(context, cube.source, cube.options));
  });
}

const Operation mapper("mapper", prepareMapper);
const Operation map("map", prepareMap);
const Operation means("column-means", prepareColumnMeans);

}  // namespace

}  // namespace hyperunmix::binding
