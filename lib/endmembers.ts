// Looks at a scene's endmembers without unmixing it: how many there are, and their purest pixels.
import { check, checkOptions, integer, oneOf } from './internal/check.js';
import { checkCube, checkFileCube, isFileCube, type Scene, shapeSpectra } from './internal/cube.js';
import { type CountReply, describeCount } from './internal/fit.js';
import { area } from './internal/geometry.js';
import { callCore, controlsOf, during, jobRules } from './internal/job.js';
import { hapkeOf, mixingOf, mixingOptions } from './internal/model.js';
import {
  checkEndmemberCount,
  endmembers,
  mostEndmembers,
  type OptionsOf,
  option,
  precision,
  resolve,
  seed,
} from './internal/options.js';
import { describeScene, withSample } from './internal/sample.js';
import { readAll } from './internal/solve.js';
import { Budget, memory } from './internal/tiling.js';
import type { CountSuggestion, Cube, FileCube, JobOptions, SceneSummary, Spectra } from './internal/types.js';

export const countOptions = {
  maxEndmembers: option(integer(2, mostEndmembers), 'the largest number of materials to consider', {
    default: mostEndmembers,
  }),
  ...mixingOptions,
  memory,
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

export const extractOptions = {
  endmembers,
  method: option(
    oneOf('vca', 'nfindr'),
    'nfindr runs N-FINDR five times and keeps the largest simplex; vca runs VCA once',
    {
      default: 'nfindr',
    },
  ),
  seed,
  precision,
  memory,
};

export interface ExtractOptions extends JobOptions, OptionsOf<typeof extractOptions> {
  endmembers: number;
}

export interface Extraction {
  /** The chosen pixels exactly as stored, with NaN in a band left out. */
  endmembers: Spectra;
  /** Where each one lies: column and row, from 0. */
  positions: { x: number; y: number }[];
}

const leastSnr = -40;
/** Sizes the landmarks of the sample from which a count is taken. */
const likelyMaterials = 10;

function checkScene(scene: Scene): void {
  if (isFileCube(scene)) checkFileCube(scene);
  else checkCube(scene);
}

/** One job on all the pixels of a scene, or on the sample of a file whose pixels exceed the budget. */
async function measure<Reply>(
  scene: Scene,
  request: object & { operation: string },
  materials: number,
  options: JobOptions & { memory?: number },
): Promise<Reply> {
  const controls = controlsOf(options);
  const budget = new Budget({ sampleType: 'float32', ...scene }, { materials }, options.memory);
  const held = isFileCube(scene) && budget.fitsPixels ? await readAll(scene, controls) : scene;
  const size = 2 * area(scene) * scene.bands + 30 * Math.min(scene.bands, 256) * scene.bands ** 2;
  return withSample(held, { landmarksFor: materials }, budget, during(controls, 0, 0.8), (pixels) =>
    callCore<Reply>({ ...request, ...pixels }, size, during(controls, 'cube' in pixels ? 0 : 0.8, 1)),
  );
}

/**
 * Suggests the number of materials, with the range that the scene allows, and measures the noise. A `FileCube`
 * that does not fit in `memory` is judged by a sample.
 *
 * @example
 * const { suggested, range, reason } = await estimateEndmemberCount(await readCube('scene.hdr'));
 */
export async function estimateEndmemberCount(
  cube: Cube | FileCube,
  options: CountOptions = {},
): Promise<CountEstimate> {
  checkScene(cube);
  const checked = checkOptions(options, { ...jobRules, ...countOptions });
  const request = {
    operation: 'count',
    ...resolve(countOptions, checked),
    hapke: hapkeOf(mixingOf(checked), cube),
  };
  const reply = await measure<CountReply & { scene: SceneSummary }>(cube, request, likelyMaterials, checked);
  const { hysime = null, residuals, noise, bandNoise, scene } = reply;
  const isSample = isFileCube(cube) && (scene.width !== cube.width || scene.height !== cube.height);
  return {
    ...describeCount(reply),
    hysime,
    noise,
    bandNoise: Array.from(bandNoise),
    snr: 10 * Math.log10(Math.max((residuals[0] / noise) ** 2 - 1, 10 ** (leastSnr / 10))),
    scene: isSample ? await describeScene(cube, { ...checked, onProgress: undefined }) : scene,
  };
}

/**
 * Finds the purest pixel of each material. A `FileCube` that does not fit in `memory` is searched in a sample.
 *
 * @example
 * const { endmembers, positions } = await extractEndmembers(await readCube('scene.hdr'), { endmembers: 4 });
 */
export async function extractEndmembers(cube: Cube | FileCube, options: ExtractOptions): Promise<Extraction> {
  checkScene(cube);
  const description = { ...cube };
  const checked = checkOptions(options, { ...jobRules, ...extractOptions });
  check('endmembers', checked.endmembers, endmembers);
  checkEndmemberCount(checked.endmembers, cube);
  type Reply = { endmembers: Float64Array; columns: number[]; rows: number[] };
  const found = await measure<Reply>(
    cube,
    { operation: 'extract', ...resolve(extractOptions, checked) },
    checked.endmembers,
    checked,
  );
  return {
    endmembers: shapeSpectra(description, found.endmembers),
    positions: found.columns.map((x, at) => ({ x, y: found.rows[at] })),
  };
}
