import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { readCube, readSpectra, writeCube } from '../../lib/io';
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
