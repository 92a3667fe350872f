#pragma once

#include "base/buffer.h"

namespace hyperunmix {

// The choices behind the default's endmembers. The constants of the maps are not here: stored models depend
// on them, so they cannot be tuned.
struct Tuning {
  struct {
    int spareAxes = 10;              // beyond one a material; what lies along them tells noise from variety
    int mostScreenings = 4;          // outliers that bend the axes hide others, which show once they are gone
    Index signPixels = 256;          // enough to see whether spectra are negative by nature
    double negligibleEnergy = 1e-3;  // the share below zero; clamping it turns a spectrum by 0.03 rad
    float landmarkWeight = 0.125f;   // a sample's extreme pixels stand for fewer of the scene's
  } survey;

  struct {
    double leastMisfit = 5;     // times the median
    double leastEcho = 0.25;    // the share of a pixel's oddity that a neighbour must show to vouch for it
    double mostShare = 0.1;     // beyond this they are the scene
    double bendingShare = 0.2;  // of an axis's variance; with more, the axes are found again without them
  } outliers;

  struct {
    int bandsAMode = 8;  // rougher modes would take in the materials' own features
    int mostModes = 12;  // each costs time in every pixel
    int rounds = 12;     // of factor analysis, which has settled by then
  } variety;

  struct {
    double margin = 1.3;  // an axis stands out if it has this many times what noise could give it
    double leastGap = 6;  // variety fades into the noise by degrees, but materials end with such a drop
    double leastCleanGap = 2.5;  // after one or two more materials, if nothing but white noise follows
    int leastSpareBands = 3;     // with fewer, variances alone cannot tell noise from signal
    double unseenShade = 0.3;    // of a brightness that the user says is free, where the scene shows none
  } linear;

  // The choice between facets and pure pixels.
  struct {
    double mostDecay = 7;              // beyond it, most of the misfit is neither noise nor smooth
    double mostNoiseCoherence = 0.15;  // neighbours share their variety, but not their noise
    double agreement = 0.018;          // radians; nearer than this, they have found the same materials
    Index comparedPixels = 2048;       // the two misfits are then known to a few percent
  } geometry;

  // Heights are barycentric: 0 on a facet and 1 at the opposite vertex.
  struct {
    Index points = 16384;             // more would not move a facet
    int resamples = 2;                // for the spread; each costs a fit
    Index resampledPoints = 2048;     // of those fits
    float leastBrightness = 0.05f;    // a darker point has no direction
    double firstBlur = 0.03;          // blurred facets first settle on the cloud's broad shape
    double blurShrink = 0.7;          // in each iteration, until only the noise blurs them
    double longestStep = 0.2;         // Newton's step holds only near the facet
    double damping = 10;              // steadies a facet that few points touch
    double tolerance = 0.05;          // of a step, in standard deviations of the noise
    double faintCrowd = 0.5;          // in the same; an even edge passes for a fainter crowd further in
    int crowdTrial = 10;              // iterations that the facets travel before faint crowds are dropped
    double mostNegativeShare = 0.05;  // if this much more of a spectrum falls below zero, the fit is lost
    double rareShare = 0.01;          // fewer points than this cannot steer the facets against the noise
    float rareHeight = 0.25f;         // from which a point counts towards that share
  } facets;

  // A known spectrum among facets.
  struct {
    double mostAngle = 0.05;        // farther from the model's axes, it is not in the scene
    double shapeError = 0.01;       // from the scene's own spectrum
    double brightnessError = 0.05;  // from its blind estimate
  } known;

  // A material in one patch, too faint for an axis of its own.
  struct {
    double leastAgreement = 2.5;  // the square of the patch's mean residual, over what noise would give
    double mostCopies = 10;       // a sample's landmarks can show one patch several times
    Index reach = 2;              // pixels beyond the patch that may hold it too
  } faint;

  // Variances are shares of the scene's.
  struct {
    double levelling = 0.4;      // pixels are divided by this power of their length, so that dark ones count
    int spareAxes = 2;           // beyond one a material, for the ways in which materials vary
    int mostAxes = 12;           // a step costs their square
    int tails = 4;               // Student's degrees of freedom: a stray pixel must not drag a material
    int edgeSteps = 5;           // from one material to another; each step costs time
    int edgesAMaterial = 3;      // few of all the pairs ever meet, and each costs time
    double shade = 0.02;         // the variance of a pixel's brightness
    double blur = 0.01;          // the least variance, or splitting a tight cluster would gain without end
    double pooling = 0.4;        // without it one material turns into a background, and another into a speck
    double firstVariance = 0.3;  // wide enough to reach points that the start has missed
  } mixture;

  struct {
    int refits = 4;             // each on a sample of its own, so that their differences measure the spread
    int finalists = 2;          // of each refit; its sample is too small to rank near equals
    Index judgedPixels = 4096;  // on which the finalists are compared; each refit has its share of as many
    Index leastPixels = 256;    // of a refit, if the scene has them
    int steps = 14;     // of EM from a start, and half as many for a finalist; with fewer the ranking errs
    double tie = 0.15;  // a fit whose mean log likelihood is lower by this counts 1/e in the spread
    int clusterRounds = 3;      // of k-means, which only has to come near
    int clustersAMaterial = 4;  // among which a start looks for corners
  } search;

  // The mean of the pure pixels.
  struct {
    Index pixels = 12288;        // more would not move a mean
    double overshoot = 1;        // started inside the cloud, a mean can stop among mixed pixels
    double settledAngle = 3e-4;  // far below any spread
    float dominant = 0.82f;      // of a material's largest fraction: a pixel with more is pure in any case
    float majority = 0.55f;      // a pixel with less is never pure
    // In units of a material's usual misfit: how much worse it alone may fit a pure pixel than the best
    // mixture does, and the misfit at which a pixel is likely of another material, and counts half.
    double pureLoss = 1.7;
    double doubtfulMisfit = 3.3;
  } pure;

  struct {
    int pixels = 4;     // fewer may be damage
    double misfit = 8;  // times the scene's RMS misfit; the odd corners of common materials stay below
  } target;

  // What the options of the same names default to, and the prior that keeps dark materials from padding a
  // pixel. A model stores the values that follow from them.
  struct {
    double sparsityWeight = 0.03;
    double tvWeight = 0.3;      // in a scene whose neighbours agree fully
    double shrinkage = 0.5;     // in one whose neighbours say nothing
    double brightnessCost = 4;  // times the strongest unexplained axis's share of the energy
  } priors;
};

constexpr Tuning kTuning;

}  // namespace hyperunmix
