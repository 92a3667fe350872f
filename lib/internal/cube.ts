import { constants } from 'node:buffer';
import { types } from 'node:util';
import { check, integer, invalid, object, oneOf, positive, type Rule, rule } from './check.js';
import { UnmixError } from './errors.js';
import { isOwn } from './own.js';
import { positionsOf, spectralAxisOf } from './spectral-axis.js';
import type {
  Cube,
  CubeDescription,
  FileCube,
  FloatArray,
  Interleave,
  Precision,
  SampleArray,
  Spectra,
} from './types.js';

export const mostBands = 4096;

/** A checked cube, safe from later changes to the caller's object, as the addon reads it. */
export interface NativeCube {
  data: SampleArray;
  width: number;
  height: number;
  bands: number;
  interleave: Interleave;
  noData?: number;
  mask?: Uint8Array;
  badBands: number[];
  /** Whether the samples are in shared memory or our own, which the core can read in place. */
  staysPut: boolean;
}

const samples = rule(
  'a typed array of floats, or of integers of up to 32 bits',
  (value) =>
    types.isTypedArray(value) &&
    /^(Float(32|64)|Int(8|16|32)|Uint(8|8Clamped|16|32))Array$/.test(value[Symbol.toStringTag]),
);

export function wavelengthsOf(bands: number): Rule {
  return rule(`${bands} finite numbers, one a band`, (value) => {
    const list = value as ArrayLike<number> | null;
    return list?.length === bands && Array.from(list).every(Number.isFinite);
  });
}

const [side, bandCount, interleaves] = [integer(1), integer(1, mostBands), oneOf('bip', 'bil', 'bsq')];
export const anyNumber = rule<number>('a number', (value) => typeof value === 'number');

function checkShape(cube: CubeDescription): void {
  check('the cube', cube, object, 'INVALID_CUBE');
  check('cube.width', cube.width, side, 'INVALID_CUBE');
  check('cube.height', cube.height, side, 'INVALID_CUBE');
  check('cube.bands', cube.bands, bandCount, 'INVALID_CUBE');
  if (cube.noData !== undefined) check('cube.noData', cube.noData, anyNumber, 'INVALID_CUBE');
  const { white, dark, gain } = cube as { white?: unknown; dark?: unknown; gain?: unknown };
  if ((white ?? dark ?? gain ?? null) !== null) {
    throw new UnmixError(
      'INVALID_CUBE',
      'A cube cannot hold white, dark or gain, which would not be applied. Give them as options to readCube, openCube or createMapper',
    );
  }
}

export function checkDescription(cube: CubeDescription): void {
  checkShape(cube);
  const field = (name: keyof CubeDescription, expected: Rule): void => {
    if (cube[name] !== undefined) check(`cube.${name}`, cube[name], expected, 'INVALID_CUBE');
  };
  field('wavelengths', wavelengthsOf(cube.bands));
  field('spectralAxis', spectralAxisOf(cube.bands));
  field('reflectanceScale', positive);

  const { accepts: isBand } = integer(0, cube.bands - 1);
  field(
    'badBands',
    rule(
      `an array of bands from 0 to ${cube.bands - 1}`,
      (value) => Array.isArray(value) && [...value].every(isBand),
    ),
  );
}

/** All that can differ between cubes on the same bands. It makes no garbage, since a stream may call it for each pixel. */
export function checkSamples(cube: Cube): void {
  checkShape(cube);
  const { data, width, height, bands, interleave = 'bip', mask } = cube;
  check('cube.data', data, samples, 'INVALID_CUBE');
  check('cube.interleave', interleave, interleaves, 'INVALID_CUBE');
  const pixels = width * height;
  if (data.length !== pixels * bands) {
    const hint = data.length === 0 ? '; was its buffer transferred?' : '';
    throw new UnmixError(
      'INVALID_CUBE',
      `A cube of ${width} × ${height} pixels and ${bands} bands has ${pixels * bands} samples, but cube.data has ${data.length}${hint}`,
    );
  }
  if (mask !== undefined && !(types.isUint8Array(mask) && mask.length === pixels)) {
    throw invalid('INVALID_CUBE', 'cube.mask', `a Uint8Array of ${pixels} values, one a pixel`, mask);
  }
}

export function checkCube(cube: Cube): NativeCube {
  checkDescription(cube);
  checkSamples(cube);
  return nativeCube(cube);
}

/** For a cube that has been checked, or cut from one that has. */
export function nativeCube(cube: Cube): NativeCube {
  const { data, width, height, bands, interleave = 'bip', noData, mask, badBands = [] } = cube;
  const staysPut = types.isSharedArrayBuffer(data.buffer) || isOwn(data);
  return { data, width, height, bands, interleave, noData, mask, badBands: [...badBands], staysPut };
}

/** A copy of everything but the samples, safe from later changes to the caller's object. */
export function snapshotOf(cube: Cube): Cube {
  const { staysPut: _, ...essentials } = nativeCube(cube);
  return { ...cube, ...essentials };
}

const sampleType = oneOf('int8', 'uint8', 'int16', 'uint16', 'int32', 'uint32', 'float32', 'float64');

export type Scene = Cube | FileCube;

export function isFileCube(cube: Scene): cube is FileCube {
  return typeof (cube as FileCube | undefined)?.read === 'function' && !('data' in cube);
}

export function checkFileCube(cube: FileCube): void {
  checkDescription(cube);
  check('cube.sampleType', cube.sampleType, sampleType, 'INVALID_CUBE');
  const { blockSize, blockOffset } = cube;
  for (const [side, start] of blockSize
    ? ([
        ['width', 'x'],
        ['height', 'y'],
      ] as const)
    : []) {
    const length = blockSize?.[side] as number;
    check(`cube.blockSize.${side}`, length, integer(1), 'INVALID_CUBE');
    if (blockOffset)
      check(`cube.blockOffset.${start}`, blockOffset[start], integer(0, length - 1), 'INVALID_CUBE');
  }
}

/** Not zeroed, which can hold the event loop for 100 ms. Every value must be written before a user sees it. */
export function allocate(precision: Precision, length: number): FloatArray {
  const Values = precision === 'double' ? Float64Array : Float32Array;
  const bytes = length * Values.BYTES_PER_ELEMENT;
  try {
    if (bytes > constants.MAX_LENGTH) return new Values(length);
    return new Values(Buffer.allocUnsafeSlow(bytes).buffer, 0, length);
  } catch (cause) {
    throw new UnmixError('OUT_OF_MEMORY', `There is not enough memory for a result of ${length} values`, {
      cause,
    });
  }
}

/** Spectra on the cube's bands and in its units. */
export function shapeSpectra(cube: CubeDescription, data: FloatArray, names?: string[]): Spectra {
  const { bands, reflectanceScale } = cube;
  return {
    data,
    count: data.length / bands,
    bands,
    ...(names && { names: [...names] }),
    ...positionsOf(cube),
    ...(reflectanceScale && { reflectanceScale }),
  };
}
