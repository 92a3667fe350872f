import { setImmediate } from 'node:timers/promises';
import { check, checkOptions, integer, object, oneOf } from './internal/check.js';
import { allocate, checkCube, type NativeCube } from './internal/cube.js';
import { throwIfAborted, UnmixError } from './internal/errors.js';
import { jobRules, run } from './internal/job.js';
import { type OptionsOf, option, resolve } from './internal/options.js';
import { alignSpectra, checkSpectra } from './internal/spectra.js';
import type { Cube, JobOptions, Spectra } from './internal/types.js';

/** An unmixing or its reference, such as a result of `unmix` or `synthesizeScene`. */
export interface Materials {
  endmembers?: Spectra;
  /** A band a material. */
  abundances?: Cube;
}

export const evaluateOptions = {
  scaling: option(
    oneOf('none', 'peak', 'reference'),
    "compare the estimate's abundances as they are (none), as if its spectra peaked at 1 (peak, for Samson and " +
      'Jasper Ridge), or as if they were as bright as their matches (reference)',
    { default: 'none' },
  ),
};

export interface EvaluateOptions extends JobOptions, OptionsOf<typeof evaluateOptions> {}

/** `sad` needs endmembers on both sides, and `rmse` abundances. */
export interface Scores {
  /** Spectral angle distance, in radians. */
  sad?: number;
  rmse?: number;
  /** The RMSE with no scaling. */
  unscaledRmse?: number;
}

export interface MaterialScores extends Scores {
  /** Its position on each side, from 0. */
  reference: number;
  estimate: number;
  /** The reference's name for it. */
  name?: string;
}

/** Overall, `sad` is the mean over the matched materials and `rmse` is pooled over their maps. */
export interface Evaluation extends Scores {
  /** The matched materials, in the reference's order. */
  materials: MaterialScores[];
  /** Positions left over on the side that has more materials. */
  unmatched: { reference: number[]; estimate: number[] };
  scaling: 'none' | 'peak' | 'reference';
  bandsCompared: number;
  pixelsCompared: number;
}

type EvaluateReply = Record<
  'references' | 'estimates' | 'angles' | 'meanSquares' | 'unscaledMeanSquares',
  number[]
> &
  Record<'bands' | 'pixels', number>;

interface Side {
  count: number;
  names?: string[];
  endmembers?: Spectra;
  cube?: NativeCube;
}

const mostMaterials = 1024;
const samplesPerTurn = 1 << 19;

/**
 * Matches an estimate's materials to a reference's by the Hungarian method, and measures the errors. An abundance
 * depends on how its spectrum is scaled, so choose the `scaling` that the reference used.
 *
 * @example
 * const result = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 * const reference = { endmembers: await readSpectra('truth.csv'), abundances: await readCube('truth.tif') };
 * const { sad, rmse } = await evaluate(result, reference, { scaling: 'peak' });
 */
export async function evaluate(
  estimate: Materials,
  reference: Materials,
  options: EvaluateOptions = {},
): Promise<Evaluation> {
  const { scaling } = resolve(evaluateOptions, checkOptions(options, { ...jobRules, ...evaluateOptions }));
  const [found, truth] = [checkSide('estimate', estimate), checkSide('reference', reference)];
  const spectra = found.endmembers &&
    truth.endmembers && {
      bands: found.endmembers.bands,
      found: new Float64Array(found.endmembers.data),
      truth: alignSpectra('reference endmembers', truth.endmembers, found.endmembers).data,
    };
  const maps = found.cube && truth.cube && (await copyMaps(found.cube, truth.cube, options.signal));
  if (!spectra && !maps) {
    throw new UnmixError(
      'INVALID_OPTION',
      'The estimate and the reference must both have endmembers, or both have abundances',
    );
  }
  if (!spectra && scaling !== 'none') {
    throw new UnmixError('INVALID_OPTION', `The scaling '${scaling}' needs the endmembers of both sides`);
  }

  const request = {
    operation: 'evaluate',
    scaling,
    bands: spectra?.bands ?? 1,
    estimate: { endmembers: spectra?.found, cube: maps?.[0] },
    reference: { endmembers: spectra?.truth, cube: maps?.[1] },
  };
  const size = 20 * (maps?.[0].data.length ?? 0) + found.count * truth.count * request.bands;
  return run(
    { request, size, finish: (reply: EvaluateReply) => shape(reply, found, truth, scaling) },
    options,
  );
}

function checkSide(side: string, materials: Materials): Side {
  check(`the ${side}`, materials, object);
  const { endmembers, abundances } = materials;
  if (endmembers !== undefined) checkSpectra(`${side}.endmembers`, endmembers);
  const cube = abundances === undefined ? undefined : checkCube(abundances);
  const count = endmembers?.count ?? cube?.bands ?? 0;
  if (cube && cube.bands !== count) {
    throw new UnmixError(
      'INVALID_CUBE',
      `The ${side} has ${count} endmembers but ${cube.bands} abundance maps`,
    );
  }
  check(`the number of materials in the ${side}`, count, integer(0, mostMaterials), 'LIMIT_EXCEEDED');
  return { count, names: endmembers?.names ?? abundances?.bandNames, endmembers, cube };
}

async function copyMaps(found: NativeCube, truth: NativeCube, signal?: AbortSignal): Promise<NativeCube[]> {
  if (found.width !== truth.width || found.height !== truth.height) {
    throw new UnmixError(
      'INVALID_CUBE',
      `The estimate's abundances are ${found.width} × ${found.height} pixels, but the reference's are ${truth.width} × ${truth.height}`,
    );
  }
  return [await privateCopy(found, signal), await privateCopy(truth, signal)];
}

/** The core may not read memory that the caller can take away. Copying in slices keeps the event loop free. */
async function privateCopy(cube: NativeCube, signal?: AbortSignal): Promise<NativeCube> {
  const { length } = cube.data;
  const single = cube.data[Symbol.toStringTag] === 'Float32Array';
  const data = allocate(single ? 'single' : 'double', length);
  const mask = cube.mask && new Uint8Array(cube.mask);
  for (let start = 0; start < length; start += samplesPerTurn) {
    if (start > 0) await setImmediate();
    throwIfAborted(signal);
    if (cube.data.length !== length) {
      throw new UnmixError(
        'BUFFER_DETACHED',
        "The abundances' buffer was transferred before it had been read",
      );
    }
    data.set(cube.data.subarray(start, start + samplesPerTurn), start);
  }
  return { ...cube, data, mask, noData: single && cube.noData ? Math.fround(cube.noData) : cube.noData };
}

function shape(reply: EvaluateReply, found: Side, truth: Side, scaling: Evaluation['scaling']): Evaluation {
  const scoresOf = (pick: (values: number[]) => number): Scores => ({
    ...(reply.bands > 0 && { sad: pick(reply.angles) }),
    ...(reply.pixels > 0 && {
      rmse: Math.sqrt(pick(reply.meanSquares)),
      unscaledRmse: Math.sqrt(pick(reply.unscaledMeanSquares)),
    }),
  });
  const leftOver = ({ count }: Side, matched: number[]): number[] =>
    Array.from({ length: count }, (_, position) => position).filter(
      (position) => !matched.includes(position),
    );
  return {
    ...scoresOf((values) => values.reduce((sum, value) => sum + value) / values.length),
    materials: reply.references.map((reference, pair) => ({
      reference,
      estimate: reply.estimates[pair],
      ...(truth.names && { name: truth.names[reference] }),
      ...scoresOf((values) => values[pair]),
    })),
    unmatched: { reference: leftOver(truth, reply.references), estimate: leftOver(found, reply.estimates) },
    scaling,
    bandsCompared: reply.bands,
    pixelsCompared: reply.pixels,
  };
}
