#include "operation.h"
#include "tv/denoise.h"

namespace hyperunmix::binding {
namespace {

constexpr int kNfindrRuns = 5;

// Calls measure(context, scene, sample), on screened pixels if it `screens`, and adds the scene's description
// to its reply.
template <class Measure>
Work onScene(const Request& request, Measure measure, bool screens = true) {
  return onPixels(request,
                  [=, hapke = request.hapke(), scale = request.numberOr("scale", 0),
                   leftOut = request.integers("bandsLeftOut"),
                   keepsEmpty = request.flag("keepEmptyPixels")](Context& context, Sample sample, Caller*) {
                    context.beginStage("calibrate", 0);
                    if (screens) screenSample(context, sample);
                    SceneOptions options = sample.options;
                    options.badBands.insert(options.badBands.end(), leftOut.begin(), leftOut.end());
                    options.scale = scale;
                    options.hapke = hapke;
                    options.keepEmptyPixels = keepsEmpty;
                    Scene scene(context, sample.source, std::move(options));
                    Reply reply = measure(context, scene, sample);
                    return reply.describe(scene);
                  });
}

Work prepareDescription(const Request& request) {
  return onScene(
      request,
      [](Context& context, Scene& scene, const Sample&) {
        scene.screenAll(context);
        return Reply().set("scale", scene.scale());
      },
      false);
}

Work prepareCount(const Request& request) {
  return onScene(
      request, [most = request.integer("maxEndmembers")](Context& context, Scene& scene, const Sample&) {
        return Reply().describe(Fit::Count{estimateCount(context, scene, most), scene.calibration()});
      });
}

Work prepareExtraction(const Request& request) {
  const int endmembers = request.integer("endmembers");
  const bool vca = request.text("method") == "vca";
  const std::uint64_t seed = request.seed();
  return request.withPrecision([&](auto precision) {
    return onScene(request, [=](Context& context, Scene& scene, const Sample& sample) {
      const auto subspace = findSignalSubspace<decltype(precision)>(context, scene, endmembers, 0.9);
      context.beginStage("candidates", 1);
      const auto runs =
          vca ? runVca(context, subspace, 1, seed) : runNfindr(context, subspace, kNfindrRuns, seed);
      requireFullRank(subspace, runs);
      std::vector<Index> columns, rows;
      for (const Index pixel : runs.front()) {
        const auto [x, y] = sample.mosaic
                                ? sample.mosaic->positionOf(pixel)
                                : std::pair(pixel % scene.shape().width, pixel / scene.shape().width);
        columns.push_back(x);
        rows.push_back(y);
      }
      return Reply()
          .set("endmembers", scene.storedAt(context, runs.front()))
          .setList("columns", columns)
          .setList("rows", rows);
    });
  });
}

Work prepareDenoising(const Request& request) {
  const DenoiseOptions options{request.number("weight"), request.number("tolerance"),
                               request.integer("maxIterations")};
  const CubeShape shape = request.cubeShape();
  return request.withPrecision([&](auto precision) {
    auto* const bands = request.output<decltype(precision)>("denoised", shape.pixels() * shape.bands);
    return onScene(
        request,
        [=](Context& context, Scene& scene, const Sample&) {
          denoiseTv(context, scene, options, bands);
          return Reply();
        },
        false);
  });
}

const Operation description("describe", prepareDescription);
const Operation count("count", prepareCount);
const Operation extraction("extract", prepareExtraction);
const Operation denoising("denoise", prepareDenoising);

}  // namespace

}  // namespace hyperunmix::binding
