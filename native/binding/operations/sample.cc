#include "base/error.h"
#include "operation.h"

namespace hyperunmix::binding {
namespace {

// The steps by which lib/ takes the sample of a file. A sampler has one job at a time.

constexpr std::array kLandmarkNames{"corners", "supported", "lone"};

// The queue stores surveys in this form.
Reply describeSurvey(const WindowSurvey& survey) {
  Reply reply;
  reply.set("scene", Reply().setList("bandsLeftOut", survey.bandsLeftOut));
  reply.set("usedInCells", Matrix(Matrix::Map(survey.usedInCells.data(), survey.usedInCells.size(), 1)));
  for (std::size_t kind = 0; kind < kLandmarkNames.size(); ++kind) {
    reply.set(kLandmarkNames[kind], Reply()
                                        .setList("pixels", survey.landmarks[kind].pixels)
                                        .set("spectra", survey.landmarks[kind].spectra));
  }
  return reply;
}

WindowSurvey surveyOf(const Request& stored, Index bands, const Window& window, const Window& patch) {
  WindowSurvey survey{stored.child("scene").integers("bandsLeftOut"), stored.numbers("usedInCells"), {}};
  const auto isWithin = [](const auto& values, Index end) {
    return std::all_of(values.begin(), values.end(), [&](auto value) { return value >= 0 && value < end; });
  };
  bool fits = isWithin(survey.bandsLeftOut, bands) &&
              static_cast<Index>(survey.usedInCells.size()) ==
                  divideUp(window.width, patch.width) * divideUp(window.height, patch.height);
  for (std::size_t kind = 0; fits && kind < kLandmarkNames.size(); ++kind) {
    const Request offer = stored.child(kLandmarkNames[kind]);
    const std::vector<double> pixels = offer.numbers("pixels"), spectra = offer.numbers("spectra");
    fits = isWithin(pixels, window.pixels()) && spectra.size() == bands * pixels.size();
    if (fits)
      survey.landmarks[kind] = {{pixels.begin(), pixels.end()},
                                Matrix::Map(spectra.data(), bands, pixels.size())};
  }
  if (!fits) throw Error("DAMAGED_FILE", "A stored survey is not that of its window");
  return survey;
}

Reply describeWindow(const Window& window) {
  Reply reply;
  for (const auto& [name, value] :
       {std::pair("x", window.x), {"y", window.y}, {"width", window.width}, {"height", window.height}})
    reply.set(name, static_cast<double>(value));
  return reply;
}

Reply describeWanted(const Sampler& sampler) {
  Reply wanted;
  int index = 0;
  for (const Window& patch : sampler.wanted()) wanted.set(std::to_string(index++), describeWindow(patch));
  Reply edges;
  for (const Window& side : sampler.edges().sides()) edges.set(std::to_string(index++), describeWindow(side));
  return Reply().set("wanted", std::move(wanted)).set("edges", std::move(edges));
}

// Without "landmarksFor" it makes no survey. There is none for a scene that is its own sample.
Work prepareSampler(const Request& request) {
  const Window size = request.window("scene");
  const CubeShape shape{size.width, size.height, request.integer("bands")};
  return [shape, landmarksFor = static_cast<int>(request.numberOr("landmarksFor", -1)),
          seed = request.has("seed") ? request.seed() : 0](Context&, Caller*) {
    if (Sampler::isOwnSample(shape)) return Reply();

    const std::shared_ptr<void> sampler = landmarksFor < 0
                                              ? std::make_shared<Sampler>(shape)
                                              : std::make_shared<Sampler>(shape, landmarksFor, seed);
    return Reply().set("sampler", sampler).set("patch", describeWindow(Sampler::patchOf(shape)));
  };
}

// Without a "window" it only answers with the survey. With one it also chooses and copies the patches.
Work prepareSurvey(const Request& request) {
  const auto window = request.has("window") ? std::optional(request.window("window")) : std::nullopt;
  return onPixels(request, [window, sampler = request.handle<Sampler>("sampler")](
                               Context& context, const Sample& cube, Caller*) {
    context.beginStage("sample", 1);
    const auto survey = sampler->survey(context, cube.source, cube.options);
    if (!window) return survey ? Reply().set("found", describeSurvey(*survey)) : Reply();
    if (survey) sampler->choose(context, *window, *survey);
    sampler->copyFrom(context, cube.source, cube.options, *window);
    return Reply();
  });
}

Work prepareChoice(const Request& request) {
  const auto sampler = request.handle<Sampler>("sampler");
  const Window window = request.window("window");
  return [=, survey = surveyOf(request.child("found"), request.integer("bands"), window,
                               request.window("patch"))](Context& context, Caller*) {
    sampler->choose(context, window, survey);
    return Reply();
  };
}

Work prepareWanted(const Request& request) {
  return
      [sampler = request.handle<Sampler>("sampler")](Context&, Caller*) { return describeWanted(*sampler); };
}

Work prepareCopy(const Request& request) {
  return onPixels(request, [window = request.window("window"), sampler = request.handle<Sampler>("sampler")](
                               Context& context, const Sample& cube, Caller*) {
    sampler->copyFrom(context, cube.source, cube.options, window);
    return Reply();
  });
}

Work prepareCheck(const Request& request) {
  return [sampler = request.handle<Sampler>("sampler")](Context& context, Caller*) {
    return Reply().setFlag("isRepresentative", sampler->isRepresentative(context));
  };
}

const Operation sampler("sampler", prepareSampler);
const Operation survey("survey", prepareSurvey);
const Operation choice("choose-patches", prepareChoice);
const Operation wanted("wanted-patches", prepareWanted);
const Operation copy("copy-patches", prepareCopy);
const Operation check("check-sample", prepareCheck);

}  // namespace

}  // namespace hyperunmix::binding
