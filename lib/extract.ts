import { checkOptions, oneOf, type Rules } from './check.js';
import { checkCube } from './cube.js';
import { run } from './native/run.js';
import { shapeSpectra } from './result.js';
import type { Cube, Spectra } from './types.js';
import { type SearchOptions, searchDefaults, searchRules, withoutJobOptions } from './unmix/common.js';
import { checkEndmemberCount } from './unmix/endmember-count.js';

export interface ExtractOptions extends SearchOptions {
  /** Default `'nfindr'`: the largest simplex of five runs. `'vca'` is one run. */
  method?: 'vca' | 'nfindr';
}

export interface Extraction {
  /** The chosen pixels exactly as stored, with NaN in a band left out. */
  endmembers: Spectra;
  /** Where each one lies: column and row, from 0. */
  positions: { x: number; y: number }[];
}

const rules: Rules<ExtractOptions> = { ...searchRules, method: oneOf('vca', 'nfindr') };

/** Finds the purest pixel of each material. */
export async function extractEndmembers(input: Cube, given: ExtractOptions): Promise<Extraction> {
  const cube = checkCube(input);
  const description = { ...input };
  const options = { ...searchDefaults, method: 'nfindr', ...withoutJobOptions(checkOptions(given, rules)) };
  checkEndmemberCount(options.endmembers, cube);
  const finish = (reply: { endmembers: Float64Array; pixels: number[] }): Extraction => ({
    endmembers: shapeSpectra(description, reply.endmembers),
    positions: reply.pixels.map((pixel) => ({ x: pixel % cube.width, y: Math.floor(pixel / cube.width) })),
  });
  return run(
    { request: { operation: 'extract', cube, ...options }, size: 2 * cube.data.length, finish },
    given,
  );
}
