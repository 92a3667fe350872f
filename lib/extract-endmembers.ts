import { check, checkOptions, oneOf } from './internal/check.js';
import { checkCube, shapeSpectra } from './internal/cube.js';
import { jobRules, run } from './internal/job.js';
import {
  checkEndmemberCount,
  endmembers,
  type OptionsOf,
  option,
  precision,
  resolve,
  seed,
} from './internal/options.js';
import type { Cube, JobOptions, Spectra } from './internal/types.js';

export const extractOptions = {
  endmembers,
  method: option(oneOf('vca', 'nfindr'), 'nfindr takes the largest simplex of five runs; vca is one run', {
    default: 'nfindr',
  }),
  seed,
  precision,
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

/**
 * Finds the purest pixel of each material.
 *
 * @example
 * const { endmembers, positions } = await extractEndmembers(await readCube('scene.hdr'), { endmembers: 4 });
 */
export async function extractEndmembers(input: Cube, given: ExtractOptions): Promise<Extraction> {
  const cube = checkCube(input);
  const description = { ...input };
  const options = resolve(extractOptions, checkOptions(given, { ...jobRules, ...extractOptions }));
  check('endmembers', given.endmembers, endmembers);
  checkEndmemberCount(given.endmembers, cube);
  const finish = (reply: { endmembers: Float64Array; pixels: number[] }): Extraction => ({
    endmembers: shapeSpectra(description, reply.endmembers),
    positions: reply.pixels.map((pixel) => ({ x: pixel % cube.width, y: Math.floor(pixel / cube.width) })),
  });
  return run(
    { request: { operation: 'extract', cube, ...options }, size: 2 * cube.data.length, finish },
    given,
  );
}
