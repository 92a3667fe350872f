import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { afterAll, expect } from 'vitest';
import { describeWith } from '../support/shared';

/** Call once in a test file: gives new empty folders, each as a function from a name to a path. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), 'hyperunmix-io-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => {
    const folder = mkdtempSync(join(root, 'case-'));
    return (name = '', content = undefined) => {
      if (content !== undefined) writeFileSync(join(folder, name), content);
      return join(folder, name);
    };
  };
}

export const arrayTypes = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

const interleaves = { bip: 'yxb', bil: 'ybx', bsq: 'byx' };

/** `value(y, x, b)` of every sample, in an order such as 'byx', slowest axis first. */
export function listed({ width, height, bands }, order, value) {
  const sizes = [height, width, bands];
  const [slow, middle, fast] = [...(interleaves[order] ?? order)].map((axis) => 'yxb'.indexOf(axis));
  const at = [0, 0, 0];
  const values = [];
  for (at[slow] = 0; at[slow] < sizes[slow]; at[slow]++) {
    for (at[middle] = 0; at[middle] < sizes[middle]; at[middle]++) {
      for (at[fast] = 0; at[fast] < sizes[fast]; at[fast]++) values.push(value(at[0], at[1], at[2]));
    }
  }
  return values;
}

export function sampleOf({ data, width, height, bands, interleave = 'bip' }) {
  return {
    bip: (y, x, b) => data[(y * width + x) * bands + b],
    bil: (y, x, b) => data[(y * bands + b) * width + x],
    bsq: (y, x, b) => data[(b * height + y) * width + x],
  }[interleave];
}

export const pixelsOf = (cube) => listed(cube, 'bip', sampleOf(cube));

/** The small scene of most tests, whose values tell their place and fit every sample type. */
export const small = { width: 3, height: 2, bands: 4 };
export const place = (y, x, b) => 50 * y + 10 * x + b + 1;

export function expectCube(cube, size = small, value = place) {
  expect([cube.width, cube.height, cube.bands]).toEqual([size.width, size.height, size.bands]);
  expect(pixelsOf(cube)).toEqual(listed(size, 'bip', value));
}

export function cubeOf(size = small, type = 'float32', interleave = 'bip', value = place) {
  return { ...size, interleave, data: arrayTypes[type].from(listed(size, interleave, value)) };
}

export function bytesOf(values, type, bigEndian = false) {
  const wide = { int64: BigInt64Array, uint64: BigUint64Array }[type];
  const array = wide ? wide.from(values, BigInt) : arrayTypes[type].from(values);
  const bytes = Buffer.from(array.buffer);
  return bigEndian && array.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * array.BYTES_PER_ELEMENT}`]() : bytes;
}

export function npyFile(descr, shape, data, { fortran = false, version = 1 } = {}) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},), }\n`;
  const length = bytesOf([text.length], version === 1 ? 'uint16' : 'uint32');
  return Buffer.concat([
    Buffer.from([0x93, ...Buffer.from('NUMPY'), version, 0]),
    length,
    Buffer.from(text),
    data,
  ]);
}

/** A version 5 MAT file of doubles: { name: [shape, column-major values] }. */
export function matFile(variables, { bigEndian = false, compressed = false } = {}) {
  const words = (...values) => bytesOf(values, 'uint32', bigEndian);
  const element = (type, bytes) =>
    Buffer.concat([words(type, bytes.length), bytes], 8 + Math.ceil(bytes.length / 8) * 8);
  const arrays = Object.entries(variables).map(([name, [shape, values]]) => {
    const parts = [element(6, words(6, 0)), element(5, words(...shape)), element(1, Buffer.from(name))];
    const array = element(14, Buffer.concat([...parts, element(9, bytesOf(values, 'float64', bigEndian))]));
    const packed = deflateSync(array);
    return compressed ? Buffer.concat([words(15, packed.length), packed]) : array;
  });
  return Buffer.concat([
    Buffer.from('MATLAB 5.0'.padEnd(124) + (bigEndian ? '\x01\0MI' : '\0\x01IM')),
    ...arrays,
  ]);
}

export async function expectFailure(promise, code, message) {
  await expect(promise).rejects.toMatchObject({
    name: 'UnmixError',
    code,
    message: expect.stringMatching(message),
  });
}

/** What reference.py makes of the same numbers. */
export function digestOf(values) {
  const doubles = new Float64Array(values);
  for (let i = 0; i < doubles.length; i++) if (Number.isNaN(doubles[i])) doubles[i] = -1e300;
  return createHash('sha256').update(doubles).digest('hex');
}

const python = ['/usr/bin/python3', 'python3'].find(
  (command) =>
    spawnSync(command, [
      '-c',
      'import importlib.util as u; assert all(map(u.find_spec, ["osgeo", "scipy", "h5py", "netCDF4"]))',
    ]).status === 0,
);

export const describeWithPython = (name, suite) =>
  describeWith('Python with GDAL, SciPy, h5py and netCDF4', python !== undefined, name, suite);

/** Runs a script of this folder once, with JSON in and out. */
export function runPython(script, input) {
  const options = { input: JSON.stringify(input), maxBuffer: 2 ** 26, stdio: 'pipe' };
  return JSON.parse(execFileSync(python, ['-B', join(__dirname, script)], options).toString());
}
