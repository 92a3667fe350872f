#include "synth/synthesize.h"

#include "operation.h"
#include "synth/spectra.h"

namespace hyperunmix::binding {
namespace {

SynthesisOptions synthesisOptions(const Request& request) {
  return {{request.integer("width"), request.integer("height"), request.integer("endmembers"),
           request.integer("block"), request.integer("blur"), request.number("purity"),
           request.number("shade"), request.seed()},
          request.number("snr"),
          request.number("outliers")};
}

// From the library if there is one. The reply learns which were chosen, or what the generated ones are
// called.
Matrix findEndmembers(Context& context, const Matrix& library, const Vector& wavelengths,
                      const LayoutOptions& layout, Reply& reply) {
  context.beginStage("spectra", 0);
  if (library.size() > 0) {
    const std::vector<Index> chosen = chooseSpectra(context, library, layout.materials, layout.seed);
    reply.setList("chosen", chosen);
    return library(Eigen::all, chosen);
  }
  const GeneratedSpectra generated = generateSpectra(context, wavelengths, layout.materials, layout.seed);
  Reply names;
  for (int i = 0; i < layout.materials; ++i) names.set(std::to_string(i), generated.names[i]);
  reply.set("names", std::move(names));
  return generated.spectra;
}

Work prepare(const Request& request) {
  const SynthesisOptions options = synthesisOptions(request);
  const Index bands = request.integer("bands");
  const Index pixels = options.layout.width * options.layout.height;
  const Matrix library = request.spectra("library", bands);
  const Vector wavelengths = request.spectra("wavelengths", bands).reshaped();
  return request.withPrecision([&](auto precision) -> Work {
    using T = decltype(precision);
    const SyntheticArrays<T> arrays{request.output<T>("samples", pixels * bands),
                                    request.output<T>("abundances", pixels * options.layout.materials),
                                    request.output<T>("brightness", pixels)};
    return [=](Context& context, PixelSource*) {
      Reply reply;
      const Matrix endmembers = findEndmembers(context, library, wavelengths, options.layout, reply);
      const auto [noise, outliers] = synthesize(context, endmembers, options, arrays);
      Matrix positions(outliers.size(), 1);
      std::copy(outliers.begin(), outliers.end(), positions.data());
      return reply.set("endmembers", endmembers).set("noise", noise).set("outliers", positions);
    };
  });
}

const Operation synthesis("synthesize", prepare);

}  // namespace
}  // namespace hyperunmix::binding
