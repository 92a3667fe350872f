import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { readCube, readSpectra, writeCube } from '../../lib/io';
import { decodePackBits } from '../../lib/io/tiff/bounded';
import { codecFor } from '../../lib/io/tiff/codecs';
import { decodeLzw } from '../../lib/io/tiff/lzw';
import { Tag, Tags } from '../../lib/io/tiff/tags';
import { cubeOf, listed, matFile, pixelsOf, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const settings = { seed: 2024, numRuns: 100 };
const original = listed(small, 'bip', place);
const sound = {};

beforeAll(async () => {
  const at = folder();
  const cube = {
    ...cubeOf(),
    wavelengths: [400, 500, 600, 700],
    bandNames: ['a', 'b', 'c', 'd'],
    badBands: [1],
    georeference: { transform: [1, 2, 0, 3, 0, -2], epsg: 32633 },
  };
  for (const name of ['x.hdr', 'x.npy', 'x.tif', 'x.mat']) await writeCube(at(name), cube);
  for (const name of ['x.hdr', 'x.img', 'x.npy', 'x.tif', 'x.mat']) sound[name] = readFileSync(at(name));
  sound['x.img.gz'] = gzipSync(sound['x.img']);
  sound['x.npz'] = Buffer.from(zipSync({ 'cube.npy': sound['x.npy'] }, { mtime: new Date(2020, 1) }));
  sound['packed.mat'] = matFile({ cube: [[2, 3, 4], listed(small, 'bxy', place)] }, { compressed: true });
  sound['x.csv'] = Buffer.from('Title\n"wavelength","a, b",c\n400,0.5,1e-3\n500,0.25,NaN\n600,0.125,3\n');
});

/** The pixels, or undefined if the file is refused as it should be: with a coded error that names it. */
async function outcome(at, name, bytes) {
  try {
    const path = at(name, bytes);
    return name === 'x.csv' ? [...(await readSpectra(path)).data] : pixelsOf(await readCube(path));
  } catch (error) {
    if (error.name !== 'UnmixError' || !error.message.includes(at())) throw error;
    return undefined;
  }
}

const hasChecksum = ['x.img.gz', 'x.npz', 'packed.mat'];

describe.each(['x.hdr', 'x.img', 'x.npy', 'x.tif', 'x.mat', 'x.csv', ...hasChecksum])('%s', (name) => {
  const at = folder();
  beforeAll(
    () =>
      void (name === 'x.hdr'
        ? at('x.img', sound['x.img'])
        : name.startsWith('x.img') && at('x.hdr', sound['x.hdr'])),
  );

  test('cut short, it is refused or still gives the same pixels', async () => {
    if (name !== 'x.csv') expect(await outcome(at, name, sound[name])).toEqual(original);
    const cut = async (length) => {
      const pixels = await outcome(at, name, sound[name].subarray(0, length));
      // A table cut between two rows is a shorter table, and nothing can tell.
      if (name === 'x.csv') expect(pixels?.length ?? 0).toBeLessThanOrEqual(6);
      else expect(pixels ?? original).toEqual(original);
    };
    await fc.assert(fc.asyncProperty(fc.nat(sound[name].length - 1), cut), settings);
  });

  test('with bytes changed, it is refused or read, and where it has a checksum never misread', async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 255, 127, ...Buffer.from('9{}",\n')));
    const edits = fc.array(fc.tuple(fc.nat(sound[name].length - 1), byte), { minLength: 1, maxLength: 4 });
    const change = async (changes) => {
      const bytes = Buffer.from(sound[name]);
      for (const [position, value] of changes) bytes[position] = value;
      const pixels = await outcome(at, name, bytes);
      if (hasChecksum.includes(name)) expect(pixels ?? original).toEqual(original);
      else expect(pixels?.length).not.toBe(0);
    };
    await fc.assert(fc.asyncProperty(edits, change), settings);
  });
});

test.each([decodeLzw, decodePackBits])(
  'any bytes given to %o end within the bound, or in an error',
  async (decoder) => {
    const decode = async (bytes) => {
      const result = await decoder(Buffer.from(bytes), new Uint8Array(50)).catch((error) => error);
      return result instanceof Error
        ? /not in the table|out of range|outside/.test(result.message)
        : result.length <= 50;
    };
    await fc.assert(fc.asyncProperty(fc.uint8Array({ maxLength: 200, size: 'max' }), decode), settings);
  },
);

test('a damaged Zstandard block ends within its bound, or in an error', async () => {
  const codec = await codecFor('x.tif', new Tags(new Map([[Tag.compression, 50000]]), false));
  // A frame without a content size, as libtiff writes: 40 sevens, then the bytes 1, 2 and 3.
  const frame = Buffer.from('28b52ffd005842010007190000010203', 'hex');
  expect([...(await codec(frame, 43, 20))]).toEqual([...Array(40).fill(7), 1, 2, 3]);
  const decode = async (position, value) => {
    const changed = Buffer.from(frame).fill(value, position, position + 1);
    return (await codec(changed, 43, 43).catch(() => [])).length <= 43;
  };
  await fc.assert(fc.asyncProperty(fc.nat(frame.length - 1), fc.nat(255), decode), settings);
});
