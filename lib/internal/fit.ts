// What passes from a fit and its maps to the summary. All of it is plain JSON, so a queue can store it.
import type { Mixing, Model } from './model.js';
import type { CountSuggestion, SceneSummary, Summary, Warning } from './types.js';

export type PixelCounts = Pick<SceneSummary, 'pixelsUsed' | 'pixelsLeftOut' | 'pixelsScreened'>;
type Convergence = Pick<Summary, 'iterations' | 'stopReason' | 'costHistory'>;
type Derived = 'formatVersion' | 'method' | 'scene' | 'cover' | 'residual' | 'warnings' | 'timings';

/** What a fit has to report: the fields of the summary that need no maps. */
export type Findings = Omit<Summary, Derived | keyof Convergence> & Partial<Convergence>;

/** A model for one scene, and what was learnt on the way to it. */
export interface Fit {
  /** Whether the spectra were found, were given, or came with a model from another scene. */
  origin: 'blind' | 'known' | 'stored';
  model: Model;
  findings: Findings;
  warnings: Warning[];
  /** The RMS of a bright pixel of this scene, in its units. Zero if it has no valid pixel. */
  brightPixel: number;
  /** Those on a scale of their own. */
  oddBands?: number[];
  /** As in native/core/library/agreement.h. */
  agreement?: { oddSpectra: number[]; isReversed: boolean; gain: number; unexplained: number };
  /** STVMLU's Φ and W₁ … W_L, by rows. */
  factors?: { candidates: number[][]; layers: number[][][] };
}

/** A window's share of the summary. */
export interface Totals extends PixelCounts, Convergence {
  /** Over the pixels used, apart from those that are unmodelled. */
  abundanceSums: number[];
  squaredResidualSum: number;
  /** The least squared sine of the angle from a spectrum to the span of those before it. */
  leastPivot?: number;
  /** The invalid pixels that lack only a few bands, and how many lack each. */
  holes?: { pixels: number; byBand: number[] };
  /** From MESMA. */
  choices?: { usage: number[]; unmodelled: number };
}

/** What the warnings judge once every pixel is mapped. */
export interface Outcome extends Pick<Summary, 'cover' | 'residual'>, Pick<Totals, 'leastPivot'> {
  /** The residual as a share of a bright pixel. */
  misfit: number;
}

export interface CountReply {
  knee: number;
  range: [number, number];
  aboveNoise: number;
  hysime?: number;
  /** By count, from 0 to one beyond the curve. */
  residuals: number[];
  noise: number;
  bandNoise: Float64Array;
}

export function describeCount(reply: CountReply): CountSuggestion {
  const curve = reply.residuals.slice(1, -1).map((residual, index) => ({ endmembers: index + 1, residual }));
  return { suggested: reply.knee, range: reply.range, reason: explain(reply), curve };
}

function explain({ knee, range: [least, most], aboveNoise, hysime, residuals }: CountReply): string {
  if (knee === 1) return 'At most one spectrum stands out from the noise, so there is nothing to unmix.';
  const misfit = (count: number): string => `${((100 * residuals[count]) / residuals[0]).toFixed(1)}%`;
  const doubt = least < most ? ` Counts from ${least} to ${most} are plausible.` : '';
  if (knee === aboveNoise) {
    return `${knee} spectra stand out from the noise, and the misfit that they leave (${misfit(knee)} of the signal) looks like noise alone.${doubt}`;
  }
  const bound = hysime !== undefined && hysime > knee ? ` (HySime counts ${hysime})` : '';
  return `The scene's pixels are best outlined by ${knee} materials: the misfit falls from ${misfit(knee - 1)} of the signal to ${misfit(knee)}, and with one more to ${misfit(knee + 1)}. Fainter structure remains${bound}, from rare materials, variation within one, or the sensor.${doubt}`;
}

export function describeBandNoise({
  noise,
  weights,
}: {
  noise: number[];
  weights: number[];
}): NonNullable<Summary['bandNoise']> {
  return {
    noise: noise.map((deviation) => (Number.isNaN(deviation) ? null : deviation)),
    ...(weights.some((weight) => weight > 0 && weight < 1) && { weights }),
    leftOut: weights.flatMap((weight, band) => (weight === 0 ? [band] : [])),
  };
}

/** A model's mixing as options, which can be passed back. */
export function optionsOfMixing({ kind, ...angles }: Mixing): object {
  return { mixing: kind, ...angles };
}
