import { types } from 'node:util';
import { addon } from './internal/addon.js';
import { check, checkOptions, finite, invalid, listOf, object, type Rule, rule } from './internal/check.js';
import { checkModel } from './internal/check-model.js';
import {
  allocate,
  anyNumber,
  checkCube,
  checkDescription,
  checkSamples,
  wavelengthsOf,
} from './internal/cube.js';
import { UnmixError } from './internal/errors.js';
import { inSlices } from './internal/event-loop.js';
import { callCore, callCoreNow, controlsOf, jobRules, mostThreads, unlessFailed } from './internal/job.js';
import { CoreMapper } from './internal/mapping.js';
import { allocateArrays, type MapArrays, type MapShape, mapsOf } from './internal/maps.js';
import { placeModel, withoutBands } from './internal/methods/stored.js';
import type { Model } from './internal/model.js';
import { type OptionsOf, option } from './internal/options.js';
import { reachOf } from './internal/solvers.js';
import { positionsOf } from './internal/spectral-axis.js';
import type { Cube, CubeDescription, FloatArray, Maps, Warning } from './internal/types.js';
import { fromTheFit, judgeReference } from './internal/warnings/notices.js';

const numbers = rule<ArrayLike<number>>(
  'a list of finite numbers, one a band',
  (value) => object.accepts(value) || Array.isArray(value),
);
const perBand = rule<number | ArrayLike<number>>(
  'a finite number, or a list of one a band',
  (value) => finite.accepts(value) || numbers.accepts(value),
);

export const mapperOptions = {
  white: option(
    object as Rule<Cube>,
    'a white reference, averaged down each column; values become (cube - dark) / (white - dark)',
  ),
  dark: option(object as Rule<Cube>, 'a dark reference, which is averaged likewise and subtracted'),
  gain: option(perBand, 'multiplies the stored values, and those of the references too'),
  offset: option(perBand, 'is added to the values after the gain'),
  wavelengths: option(
    numbers,
    "the wavelengths of the cubes, in nanometres; by default a cube's own, or else the model's",
  ),
  noData: option(anyNumber, "the stored value that leaves a pixel out; by default a cube's own"),
  threads: jobRules.threads,
};

export interface MapperOptions extends OptionsOf<typeof mapperOptions> {}

/** The caller's arrays, in the model's precision and laid out as those of a result. Only these maps are made. */
export interface MapTargets {
  abundances: FloatArray;
  brightness?: FloatArray;
  residual?: FloatArray;
}

/** A model made ready for any number of cubes. A pixel that is not valid gets NaN, and never an error. */
export interface Mapper {
  /** Maps a cube on this thread, reading it in place. */
  mapSync(cube: Cube): Maps;
  mapSync(cube: Cube, into: MapTargets): Pick<Maps, 'abundances'> & Partial<Maps>;
  /** The same on the pool. Leave the cube's samples unchanged until the promise settles. */
  map(cube: Cube): Promise<Maps>;
  map(cube: Cube, into: MapTargets): Promise<Pick<Maps, 'abundances'> & Partial<Maps>>;
  /** The model's own, and those of taking it to the bands of the latest cube. */
  readonly warnings: Warning[];
}

/** Waking other threads takes about as long as this much work, in nanoseconds. */
const leastSharedWork = 200_000;
const interleaveCodes = { bip: 0, bil: 1, bsq: 2 };
/** The fields of a cube that decide how a model is taken to it. */
const bandFields = [
  'bands',
  'wavelengths',
  'spectralAxis',
  'fwhm',
  'response',
  'bandNames',
  'badBands',
  'reflectanceScale',
] as const;

/** Compares plain values and lists without making garbage. */
function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return a === b;
  if (!('length' in a)) {
    for (const key in a) if (!isSame(Reflect.get(a, key), Reflect.get(b, key))) return false;
    return true;
  }
  const [left, right] = [a as unknown[], b as unknown[]];
  if (left.length !== right.length) return false;
  for (let at = 0; at < left.length; at++)
    if (left[at] !== right[at] && !isSame(left[at], right[at])) return false;
  return true;
}

function checkTarget(
  name: string,
  target: unknown,
  length: number,
  { precision }: MapShape,
  cube: Cube,
): void {
  const isDouble = precision === 'double';
  if (
    !(isDouble ? types.isFloat64Array(target) : types.isFloat32Array(target)) ||
    (target as FloatArray).length !== length
  ) {
    throw invalid(
      'INVALID_OPTION',
      `into.${name}`,
      `a ${isDouble ? 'Float64Array' : 'Float32Array'} of ${length} values`,
      target,
    );
  }
  const [map, { data }] = [target as FloatArray, cube];
  if (
    map.buffer === data.buffer &&
    map.byteOffset < data.byteOffset + data.byteLength &&
    data.byteOffset < map.byteOffset + map.byteLength
  ) {
    throw new UnmixError('INVALID_OPTION', `into.${name} lies in the same memory as the cube's samples`);
  }
}

function checkTargets(into: MapTargets, cube: Cube, shape: MapShape): void {
  check('into', into, object);
  const pixels = cube.width * cube.height;
  checkTarget('abundances', into.abundances, pixels * shape.count, shape, cube);
  for (const name in into) {
    const target = into[name as keyof MapTargets];
    if (name === 'abundances' || target === undefined) continue;
    if (name !== 'brightness' && name !== 'residual')
      throw new UnmixError(
        'UNKNOWN_OPTION',
        `Unknown map '${name}'. into takes abundances, brightness and residual`,
      );
    checkTarget(name, target, pixels, shape, cube);
  }
}

/** The core's fields for the references, gain and offset. Undefined if there are none. */
function radiometryOf({ white, dark, gain, offset }: MapperOptions, bands: number) {
  if (!white && !dark && gain === undefined && offset === undefined) return undefined;
  const listed = (name: string, value: number | ArrayLike<number>): Float64Array => {
    const list = typeof value === 'number' ? new Array(bands).fill(value) : Array.from(value);
    check(name, list, listOf(finite, bands));
    return Float64Array.from(list);
  };
  const meansOf = (name: string, reference?: Cube): Float64Array | undefined => {
    const cube = reference && checkCube(reference);
    if (cube && cube.bands !== bands)
      throw new UnmixError(
        'BAND_MISMATCH',
        `The ${name} reference has ${cube.bands} bands where ${bands} are needed`,
      );
    return cube && callCoreNow<{ means: Float64Array }>({ operation: 'column-means', cube }).means;
  };
  const [high, low] = [meansOf('white', white), meansOf('dark', dark)];
  const columns = Math.max(white?.width ?? 1, dark?.width ?? 1);
  if (white && dark && white.width !== dark.width && Math.min(white.width, dark.width) > 1) {
    throw new UnmixError(
      'INVALID_CUBE',
      `The white reference has ${white.width} columns, but the dark one has ${dark.width}`,
    );
  }
  const deadColumns = new Array<number>(bands).fill(0);
  for (let at = 0; high && at < columns * bands; at++)
    deadColumns[at % bands] += Number(!(high[at % high.length] > (low?.[at % low.length] ?? 0)));
  const fields = {
    gains: listed('gain', gain ?? 1),
    offsets: listed('offset', offset ?? 0),
    white: high,
    dark: low,
  };
  return { fields, columns, ...judgeReference('The white reference', deadColumns, columns) };
}

class ReadyModel implements Mapper {
  warnings: Warning[] = [];
  private readonly looksAtNeighbours: boolean;
  private readonly radiometry: ReturnType<typeof radiometryOf>;
  /** The bands of the latest cube, and the core's mapper for them: for an image, and for a list of spectra. */
  private latest: Partial<CubeDescription> = {};
  private mappers: (CoreMapper | undefined)[] = [];

  constructor(
    private readonly model: Model,
    private readonly options: MapperOptions,
  ) {
    const { wavelengths, white, dark, gain, offset } = options;
    const listed = [wavelengths, gain, offset].find((value) => typeof value === 'object');
    const bands = listed?.length ?? (white ?? dark)?.bands ?? model.spectra[0].length;
    if (wavelengths) check('wavelengths', wavelengths, wavelengthsOf(bands));
    this.radiometry = radiometryOf(options, bands);
    this.looksAtNeighbours = reachOf(model.solver) > 0;
    const positions = (white ?? dark)?.wavelengths ?? wavelengths;
    this.mapperFor({ width: this.radiometry?.columns ?? 1, height: 2, bands, wavelengths: positions });
    this.options = { ...options, wavelengths: wavelengths && Array.from(wavelengths) };
  }

  mapSync(cube: Cube, into?: MapTargets): Maps {
    checkSamples(cube);
    const { handle, shape, cost } = this.mapperFor(cube);
    if (into !== undefined) checkTargets(into, cube, shape);
    const arrays: MapArrays = into ?? allocateArrays(cube, shape);
    const { data, width, height, interleave = 'bip', mask } = cube;
    const { threads = mostThreads, noData = cube.noData ?? Number.NaN } = this.options;
    const failure = addon().mapSync(
      handle,
      width * height * cost < leastSharedWork ? 1 : threads,
      data,
      width,
      height,
      interleaveCodes[interleave],
      noData,
      mask,
      arrays.abundances,
      arrays.brightness,
      arrays.residual,
      arrays.detail,
    );
    if (failure) unlessFailed(failure);
    return mapsOf(arrays, cube, shape);
  }

  async map(input: Cube, into?: MapTargets): Promise<Maps> {
    checkSamples(input);
    const cube = { ...input, noData: this.options.noData ?? input.noData };
    const mapper = this.mapperFor(cube);
    if (into !== undefined) checkTargets(into, cube, mapper.shape);
    // The pool may not write to memory that the caller can take away.
    const targets = into && Object.entries(into).filter(([, target]) => target);
    const arrays = targets
      ? Object.fromEntries(
          targets.map(([name, { length }]) => [name, allocate(mapper.shape.precision, length)]),
        )
      : allocateArrays(cube, mapper.shape);
    await callCore(...mapper.job(cube, arrays as MapArrays), controlsOf(this.options));
    for (const [name, target] of targets ?? []) {
      const values = Reflect.get(arrays, name) as FloatArray;
      await inSlices(values.length, 1, (from, to) => {
        if (target.length < to)
          throw new UnmixError(
            'BUFFER_DETACHED',
            `into.${name} was transferred or shrunk before it was written`,
          );
        target.set(values.subarray(from, to), from);
      });
    }
    return mapsOf(into ?? (arrays as MapArrays), cube, mapper.shape);
  }

  private mapperFor(cube: CubeDescription): CoreMapper {
    const columns = this.radiometry?.columns ?? 1;
    if (columns > 1 && cube.width !== columns)
      throw new UnmixError(
        'INVALID_CUBE',
        `The references have ${columns} columns, but the cube has ${cube.width}`,
      );
    for (let at = 0; at < bandFields.length; at++) {
      if (isSame(cube[bandFields[at]], this.latest[bandFields[at]])) continue;
      checkDescription(cube);
      this.latest = structuredClone(Object.fromEntries(bandFields.map((field) => [field, cube[field]])));
      this.mappers = [];
    }
    const isList = Number(cube.height === 1 && this.looksAtNeighbours);
    this.mappers[isList] ??= this.prepare(cube);
    return this.mappers[isList];
  }

  private prepare(cube: CubeDescription): CoreMapper {
    const { model: stored, options, radiometry } = this;
    const bands = radiometry?.fields.gains.length ?? options.wavelengths?.length ?? cube.bands;
    if (cube.bands !== bands)
      throw new UnmixError(
        'BAND_MISMATCH',
        `The cube has ${cube.bands} bands, but the mapper's options are for ${bands}`,
      );
    const isBare =
      !cube.wavelengths && !cube.spectralAxis && !cube.bandNames && bands === stored.spectra[0].length;
    const positions = options.wavelengths
      ? { wavelengths: options.wavelengths, spectralAxis: undefined }
      : isBare
        ? positionsOf(stored)
        : {};
    // What a cube declares of its units holds for its stored values, and no longer once they are converted.
    const reflectanceScale = options.white ? 1 : radiometry ? undefined : cube.reflectanceScale;
    const placed = placeModel(stored, { ...cube, ...positions, reflectanceScale });
    const { model, warnings } = withoutBands(
      placed.model,
      [...(cube.badBands ?? []), ...(radiometry?.deadBands ?? [])],
      stored,
    );
    this.warnings = [
      ...fromTheFit(stored.warnings),
      ...(radiometry?.warnings ?? []),
      ...placed.warnings,
      ...warnings,
    ];
    return new CoreMapper(
      { ...model, reflectanceScale: reflectanceScale ?? stored.reflectanceScale },
      { ...radiometry?.fields, isEager: true },
    );
  }
}

/**
 * Makes a model ready for a stream of cubes: the lines of a camera, chips, or map tiles. It factorises once, so
 * that a call costs little more than its pixels. Unlike `applyModel` it makes no summary, and so does not judge
 * how well the model fits: watch the residual map for that.
 *
 * @example
 * const mapper = createMapper(await readModel('monday'), { white: await readCube('white.hdr') });
 * const { abundances } = mapper.mapSync(await readCube('line.hdr'));
 */
export function createMapper(model: Model, options: MapperOptions = {}): Mapper {
  const checked = checkOptions(options, mapperOptions);
  checkModel(model);
  return new ReadyModel(structuredClone(model), checked);
}
