#pragma once

#include "abundance/active_set.h"
#include "scene/maps.h"

namespace hyperunmix {

// Their Gram matrix then takes 128 MB.
constexpr int kMostSpectra = 4000;

// Spectra, and the map that each one's fraction is added to. Classes
// are numbered as they first appear; without any, each spectrum is a class of its own.
struct Library {
  Matrix spectra;
  std::vector<int> classOf;
  int classes = 0;

  static Library withoutClasses(Matrix spectra);

  int size() const { return static_cast<int>(spectra.cols()); }

  // From the cube's bands and units. Throws INVALID_SPECTRA if all are zero.
  Library inInternalForm(const Calibration& calibration) const;
  // Some of the spectra, with all of the classes.
  Library subset(const std::vector<int>& indices) const;
};

// Adds a solution's values to their classes' entries in one column of a tile, divided by their sum if
// `normalized`. Returns that sum.
double addUpByClass(const ActiveSetState& solution, const int* classOf, int classes, bool normalized,
                    double* fractions);

using TileRows = Eigen::Map<Eigen::Array<double, kTile, Eigen::Dynamic>>;

// All that least squares needs to know of a tile's pixels x. Rows are kTile long.
struct TileProducts {
  int slot;
  const double* products;  // aᵀx, a row for each spectrum a
  const double* energy;    // ‖x‖²
};

// What a solver makes of a tile. All but `used` come in as zeros.
struct ClassTile {
  double* fractions;  // a row a class
  double* detail;     // likewise: the uncertainty, or the spectra chosen
  double* brightness;
  double* misfit;  // squared
  double* used;    // a solver clears it where it has no answer; such a pixel keeps only its detail
};

// A solver that takes each pixel alone, with no memory a pixel. The arithmetic is double for either
// precision, because a misfit is what little is left of ‖x‖².
class PixelSolver {
 public:
  virtual ~PixelSolver() = default;

  // The spectra whose products it needs.
  virtual const Library& library() const = 0;
  virtual void solve(const Context& context, const TileProducts& tile, const ClassTile& result) = 0;
  // Whether its detail is the spectrum chosen for each class, of this many in all. Otherwise zero.
  virtual int choices() const { return 0; }
};

// One pass over a cube.
template <class T>
Mapping<T> pixelMapping(std::shared_ptr<PixelSolver> solver);

// For a solver that needs a map for each spectrum: lends it those, and then adds them up by class.
template <class T>
Mapping<T> summedByClass(const Library& library, Mapping<T> bySpectrum);

}  // namespace hyperunmix
