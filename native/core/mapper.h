#pragma once

#include <list>
#include <mutex>
#include <variant>
#include "abundance/multiplicative.h"
#include "library/least_squares.h"
#include "library/mesma.h"
#include "library/monte_carlo.h"
#include "library/sparse.h"

namespace hyperunmix {

// How abundances follow from spectra, with every weight resolved. Noise and misfits are in the input's units.
using Solver = std::variant<ClassOptions, SparseModel, MesmaOptions, MonteCarloOptions, AbundanceModel,
                            StvmluOptions, SparseNmfSteps>;

// All that is needed to map any pixel.
struct Model {
  Library library;  // in the cube's bands and units
  Solver solver;
  bool isDouble = false;
  Calibration calibration;
};

// The caller's maps, in the model's precision.
using AnyMaps = std::variant<Maps<float>, Maps<double>>;

// A model made ready. It is the one way from a model to maps, for a pixel, a line or a scene, and any number
// of jobs may use it at once.
class Mapper {
 public:
  explicit Mapper(Model model, const std::optional<Radiometry>& radiometry = {});

  const Model& model() const { return model_; }

  // Factorises now, and not at the first map.
  void prepare(Context& context);

  // Of the options, only the mask and no-data count. A pixel that is not valid gets NaN. With `inner`, the
  // maps and totals are those of that window, and the pixels around it only serve as its neighbours.
  MapTotals map(Context& context, PixelSource& source, SceneOptions options, const AnyMaps& maps,
                const std::optional<Window>& inner = {});

 private:
  struct Prepared {
    int slots;
    std::variant<Mapping<float>, Mapping<double>> mapping;
  };

  // Lends a mapping that no other job is using, and makes one if there is none.
  void withMapping(Context& context, FunctionRef<void(const Prepared&)> use);

  const Model model_;
  std::optional<ColumnCorrection> correction_;
  std::mutex mutex_;
  std::list<Prepared> idle_;
};

}  // namespace hyperunmix
