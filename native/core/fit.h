#pragma once

#include "baselines/baselines.h"
#include "count/count.h"
#include "library/agreement.h"
#include "mapper.h"
#include "refine/refine.h"
#include "sample/sampler.h"
#include "trust/support.h"

namespace hyperunmix {

// The default: STVMLU's candidates and start, then the refinement in place of its iterations.
struct DefaultMethod {
  StvmluOptions search;
  RefineOptions refinement;
};

// The solver lacks only what has to be measured on the scene.
struct KnownSpectra {
  Library library;
  Solver solver;
};

// A model of another scene, on this one's bands and in its units. Nothing else of it depends on the scene.
struct StoredModel {
  Library library;
  Solver solver;
  double scale;
};

struct FitOptions {
  std::variant<DefaultMethod, StvmluOptions, BaselineOptions, KnownSpectra, StoredModel> method;
  bool isDouble = false;
  // Above zero, a blind method takes the count that the sample suggests, up to this, if that is above its
  // own.
  int mostEndmembers = 0;
  int landmarksFor = 0;      // see takeSample
  bool solvesWhole = false;  // takes no sample
  std::uint64_t sampleSeed = 0;

  std::vector<int> unusableBands;
  std::vector<double> bandWeights;  // given
  bool weighsBands = false;         // by their noise
  std::optional<Hapke> hapke;
  Screen screen;  // a stored model's
  bool keepsSuspectPixels = false;
  std::optional<int> baseline;
};

// A model, and what was learnt on the way to it. All is in the cube's bands and units.
struct Fit {
  struct Count {
    CountEstimate estimate;
    Calibration calibration;  // that it was measured under
  };
  struct Bands {
    Vector noise;    // NaN in a bad band
    Vector weights;  // zero in one that holds only noise
  };
  struct Trust {
    Support support;
    double pattern;  // see strongestUnexplained
    double noise;    // of the weighted bands
  };

  Model model;  // a joint method leaves the solver to its caller
  Index samplePixels = 0;
  double brightPixel = 0;     // the RMS of one; zero if the scene has no valid pixel
  std::vector<int> oddBands;  // see Inspection
  std::optional<Agreement> agreement;
  std::optional<Count> count;
  std::optional<Bands> bands;

  std::optional<double> noise;
  std::optional<Refinement> refinement;
  std::optional<Trust> trust;
  Index sparseRank = 0;        // see SparseChoice
  Matrix candidates;           // STVMLU's Φ
  std::vector<Matrix> layers;  // and its W₁ … W_L
  double beta = 0;             // of L1/2-RNMF

  std::optional<MapTotals> totals;
};

// Asked once the number of maps is known.
using MapsFor = FunctionRef<AnyMaps(int count)>;

// The pixels whose totals a fit comes with. A joint method always maps those that it was fitted to.
enum class Mapped { kNone, kSample, kScene };

// The whole way from a cube to its maps: sample, fit, map. `scene` may be a sample already, and `mapsFor` may
// give null maps.
Fit unmix(Context& context, const Sample& scene, const FitOptions& options, Mapped mapped, MapsFor mapsFor);

}  // namespace hyperunmix
