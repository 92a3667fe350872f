#pragma once

#include <array>
#include <map>
#include "sample/mosaic.h"
#include "scene/inspection.h"

namespace hyperunmix {

// A small cube that stands for a whole scene.
struct Sample {
  PixelSource& source;
  SceneOptions options;  // its bad bands include those that are valid nowhere in the scene
  // The columns, from the left, that hold unusual patches. The others are spread evenly over the scene.
  Index landmarkColumns = 0;
  const Mosaic* mosaic = nullptr;  // null if the sample is the scene itself
  const Edges* edges = nullptr;    // likewise
};

// Inspects the sample in its bands that are not `unusable`, and gives its options the screen that is found.
Inspection screenSample(Context& context, Sample& sample, const std::vector<int>& unusable = {});

// What one window of a scene has to offer to its sample.
struct WindowSurvey {
  struct Offer {
    std::vector<Index> pixels;
    Matrix spectra;  // as stored, and zero in the bands left out
  };

  std::vector<int> bandsLeftOut;
  std::vector<double> usedInCells;  // the pixels in use in each patch-sized cell, row by row
  std::array<Offer, 3> landmarks;   // the three kinds of Landmarks, in their order
};

// Takes the sample of a scene from its windows. The sample does not depend on how the scene is cut into
// those, apart from which of several like landmarks it holds.
class Sampler {
 public:
  // Many small patches stand for a real scene better than a few large ones, and still give pixels neighbours.
  static constexpr Index kPatchSide = 8;

  static bool isOwnSample(const CubeShape& scene);
  // Windows must start on multiples of its size.
  static Window patchOf(const CubeShape& scene);

  // Wants a few rows of patches, without a survey. That is enough to tell a scene's scale, bands and noise.
  explicit Sampler(const CubeShape& scene);
  // Chooses its patches from surveys, with landmarks for that many materials, which may be zero.
  Sampler(const CubeShape& scene, int materials, std::uint64_t seed);

  // Empty if no pixel is valid. One pass over the window.
  std::optional<WindowSurvey> survey(Context& context, PixelSource& window,
                                     const SceneOptions& options) const;
  // The windows must come in one order, whoever surveyed them.
  void choose(Context& context, const Window& window, const WindowSurvey& survey);
  // The patches that have been chosen and not yet copied, in the order of the scene's rows.
  std::vector<Window> wanted() const;
  const Edges& edges() const { return edges_; }
  // Copies those, and the edges, that lie in the window.
  void copyFrom(Context& context, PixelSource& source, const SceneOptions& options, const Window& window);
  // Without a survey, the patches may leave open whether a band, or much of the scene, is valid anywhere.
  bool isRepresentative(Context& context);

  Sample sample();

 private:
  // A run of places for which patches compete while the windows go by. A merit is a column.
  struct Reservoir {
    Index firstPlace = 0, capacity = 0;
    Matrix merits;
    std::vector<Index> places;

    Index end() const { return firstPlace + capacity; }
  };

  void chooseEven(const Window& window, const std::vector<double>& usedInCells);
  void chooseLandmarks(Context& context, const Window& window, const WindowSurvey::Offer& offer,
                       Index perLayer, Reservoir& reservoir);
  // `merits` are those held and then those of the offers, and `winners` index them.
  void keep(Reservoir& reservoir, const Matrix& merits, const std::vector<Window>& offers,
            std::vector<Index> winners);

  Window patch_;
  Edges edges_;
  int materials_ = 0;
  std::uint64_t seed_ = 0;
  std::array<Reservoir, 3> landmarks_;
  Reservoir even_;
  std::map<Index, Window> wanted_;            // by place
  std::optional<std::vector<int>> badBands_;  // valid nowhere so far
  std::optional<Mosaic> mosaic_;
};

// The sample of a scene that is all at hand, which `sampler` then holds unless it is the scene itself.
// Without `landmarksFor`, every pixel is read only if a few rows of patches leave doubt.
Sample takeSample(Context& context, PixelSource& source, const SceneOptions& options, int landmarksFor,
                  std::uint64_t seed, std::optional<Sampler>& sampler);

}  // namespace hyperunmix
