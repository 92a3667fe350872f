#include "stvmlu/candidates.h"

#include <algorithm>

#include "base/error.h"

namespace hyperunmix {
namespace {

Index positionIn(Selection& distinct, Index pixel) {
  const Index position = std::find(distinct.begin(), distinct.end(), pixel) - distinct.begin();
  if (position == static_cast<Index>(distinct.size())) distinct.push_back(pixel);
  return position;
}

void takeFoundPixels(Context& context, Scene& scene, Candidates& candidates) {
  Selection distinct;
  for (const Index pixel : candidates.runs.front()) candidates.start.push_back(positionIn(distinct, pixel));
  for (const Selection& run : candidates.runs) {
    for (const Index pixel : run) positionIn(distinct, pixel);
  }
  candidates.spectra = scene.spectraAt(context, distinct).cwiseMax(0);
  if (candidates.spectra(Eigen::all, candidates.start).colwise().maxCoeff().minCoeff() == 0) {
    throw Error("INVALID_CUBE",
                "One of the scene's most distinct pixels has no positive value, but endmembers cannot be "
                "negative. If it is fill, set noData; if the data is centred, add the mean back");
  }
}

// Each vertex starts at the candidate nearest in angle, the closest pairs first.
void takeOwnSpectra(const Scene& scene, const Matrix& own, const Matrix& vertices, Candidates& candidates) {
  const Matrix spectra = scene.toInternal(own);
  if (!spectra.allFinite() || spectra.colwise().maxCoeff().minCoeff() <= 0) {
    throw Error("INVALID_SPECTRA",
                "Every candidate must be finite in the bands in use, and positive in one of them");
  }
  candidates.spectra = spectra.cwiseMax(0);
  Matrix cosines = candidates.spectra.colwise().normalized().transpose() * vertices.colwise().normalized();
  candidates.start.resize(vertices.cols());
  for (Index matched = 0; matched < vertices.cols(); ++matched) {
    Index candidate, vertex;
    cosines.maxCoeff(&candidate, &vertex);
    candidates.start[vertex] = candidate;
    cosines.row(candidate).setConstant(-2);
    cosines.col(vertex).setConstant(-2);
  }
  // A library is often in other units than the cube.
  candidates.spectra *= vertices.norm() / candidates.spectra(Eigen::all, candidates.start).norm();
}

// They join the candidates, unless they are among them already.
void startFrom(const Matrix& spectra, Candidates& candidates) {
  Matrix& all = candidates.spectra;
  for (Index m = 0; m < spectra.cols(); ++m) {
    Index& place = candidates.start[m];
    if ((all.colwise() - spectra.col(m)).colwise().norm().minCoeff(&place) < 1e-9) continue;
    place = all.cols();
    all.conservativeResize(Eigen::NoChange, place + 1);
    all.col(place) = spectra.col(m);
  }
}

}  // namespace

Matrix Candidates::basis() const {
  Matrix directions(spectra.rows(), start.size() + spectra.cols());
  directions << spectra(Eigen::all, start), spectra;
  return orthonormalBasis(std::move(directions));
}

template <class T>
Candidates findCandidates(Context& context, Scene& scene, const SignalSubspace<T>& subspace,
                          const StvmluOptions& options) {
  Candidates candidates;
  candidates.runs = runNfindr(context, subspace, options.candidateRuns, options.seed);
  for (Selection& run : runVca(context, subspace, options.candidateRuns, options.seed)) {
    candidates.runs.push_back(std::move(run));
  }
  requireFullRank(subspace, candidates.runs);
  if (options.start.byVca) std::swap(candidates.runs.front(), candidates.runs[options.candidateRuns]);
  const bool hasStart = options.start.spectra.size() > 0;
  const Matrix start = hasStart ? Matrix(options.start.spectraFor(scene).cwiseMax(0)) : Matrix();
  if (options.candidates.size() > 0) {
    // Given both, nothing depends on the search, so that another implementation can repeat the run.
    takeOwnSpectra(scene, options.candidates,
                   hasStart ? start : scene.spectraAt(context, candidates.runs.front()), candidates);
  } else {
    takeFoundPixels(context, scene, candidates);
  }
  if (hasStart) startFrom(start, candidates);
  return candidates;
}

template Candidates findCandidates(Context&, Scene&, const SignalSubspace<float>&, const StvmluOptions&);
template Candidates findCandidates(Context&, Scene&, const SignalSubspace<double>&, const StvmluOptions&);

}  // namespace hyperunmix
