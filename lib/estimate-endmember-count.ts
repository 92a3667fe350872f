import { checkOptions, integer } from './internal/check.js';
import { checkCube, type NativeCube } from './internal/cube.js';
import { jobRules, type Plan, run } from './internal/job.js';
import { mostEndmembers, type OptionsOf, option, resolve } from './internal/options.js';
import type { Cube, JobOptions, SceneSummary } from './internal/types.js';
import type { CountSuggestion } from './model/findings/bands.js';

export const countOptions = {
  maxEndmembers: option(integer(2, mostEndmembers), 'where the curve ends, and the most to suggest', {
    default: mostEndmembers,
  }),
};

export interface CountOptions extends JobOptions, OptionsOf<typeof countOptions> {}

export interface CountEstimate extends CountSuggestion {
  /** HySime's count, an upper bound on real scenes. `null` with fewer than 1.25 pixels a band. */
  hysime: number | null;
  /** The noise's standard deviation in the input's units: overall, and in each band (NaN if left out). */
  noise: number;
  bandNoise: number[];
  /** Signal to noise, in dB. */
  snr: number;
  scene: SceneSummary;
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
  scene: SceneSummary;
}

const leastSnr = -40;

/**
 * Suggests the number of materials, with the range that the scene allows, and measures the noise.
 *
 * @example
 * const { suggested, range, reason } = await estimateEndmemberCount(await readCube('scene.hdr'));
 */
export async function estimateEndmemberCount(
  input: Cube,
  options: CountOptions = {},
): Promise<CountEstimate> {
  return run(planCount(checkCube(input), checkOptions(options, { ...jobRules, ...countOptions })), options);
}

export function planCount(cube: NativeCube, options: CountOptions = {}): Plan<CountReply, CountEstimate> {
  const { maxEndmembers } = resolve(countOptions, options);
  const size = 2 * cube.data.length + 30 * Math.min(cube.bands, 256) * cube.bands ** 2;
  return { request: { operation: 'count', cube, maxEndmembers }, size, finish: shape };
}

function shape(reply: CountReply): CountEstimate {
  const { knee, range, hysime = null, residuals, noise, bandNoise, scene } = reply;
  return {
    suggested: knee,
    range,
    reason: explain(reply),
    hysime,
    noise,
    bandNoise: Array.from(bandNoise),
    snr: 10 * Math.log10(Math.max((residuals[0] / noise) ** 2 - 1, 10 ** (leastSnr / 10))),
    curve: residuals.slice(1, -1).map((residual, index) => ({ endmembers: index + 1, residual })),
    scene,
  };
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
