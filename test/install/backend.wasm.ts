import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { createMapper, estimateAbundances, fitModel, runtimeInfo, unmix } from '../../lib/index.js';
import { readCube } from '../../lib/io/index.js';
import { scratchFolder } from '../output/scratch.js';
import { mixedScene } from '../support/scenes.js';
import { projectRoot } from '../support/shared.js';

const folder = scratchFolder();
const { cube, spectra } = mixedScene({ width: 60, height: 50, bands: 48, count: 4, noise: 0.01 });

function callNatively(name, ...parameters) {
  const script = `const v8 = require('v8'), api = require('./dist');
    api.${name}(...v8.deserialize(fs.readFileSync(0))).then(({ abundances }) =>
      process.stdout.write(v8.serialize([api.runtimeInfo().backend, abundances.data])))`;
  const env = { ...process.env, HYPERUNMIX_BACKEND: 'native' };
  const input = serialize(parameters);
  return deserialize(
    execFileSync(process.execPath, ['-e', script], { cwd: projectRoot, env, input, maxBuffer: 1 << 28 }),
  );
}

test('these tests run on WebAssembly', () => {
  expect(runtimeInfo()).toMatchObject({ backend: 'wasm', vectorTarget: 'simd128', blas: 'Eigen' });
});

async function expectNativeMaps(call, ...parameters) {
  const [backend, expected] = callNatively(call.name, ...parameters);
  const { data } = (await call(...parameters)).abundances;
  expect([backend, data.length]).toEqual(['native', expected.length]);
  const differs = (value, i) => !Object.is(value, expected[i]) && !(Math.abs(value - expected[i]) < 1e-3);
  expect(data.findIndex(differs)).toBe(-1);
}

describe('the maps are the native ones to 1e-3', () => {
  test.each(['auto', 'stvmlu', 'l12-nmf'])('with %s', (method) =>
    expectNativeMaps(unmix, cube, { endmembers: 4, method }),
  );

  test.each(['fcls', 'nnls', 'mesma'])('with %s', (method) =>
    expectNativeMaps(estimateAbundances, cube, spectra, { method }),
  );

  test('with so many pixels that products of their count overflow 32 bits', async () => {
    const scene = mixedScene({ width: 100, height: 100, bands: 6 }).cube;
    const part = Uint8Array.from(scene.data, (value) => 255 * value);
    const data = new Uint8Array(Buffer.alloc(500 * part.length, part));
    await expectNativeMaps(unmix, { ...scene, data, width: 2500, height: 2000 }, { endmembers: 3 });
  });
});

test('a cube beyond its memory is refused with the remedy, and the next call works', async () => {
  const huge = { data: new Uint8Array(2 ** 31 + 2 ** 27), width: 2 ** 12, height: 2 ** 11, bands: 272 };
  const references = mixedScene({ bands: huge.bands }).spectra;
  await expect(estimateAbundances(huge, references)).rejects.toMatchObject({
    code: 'OUT_OF_MEMORY',
    message: expect.stringMatching(/2 GiB.*from a file/),
  });
  expect((await estimateAbundances(cube, spectra)).abundances.bands).toBe(4);
});

test('the copies of calls, failed and stopped ones too, are freed', async () => {
  const mapper = createMapper(await fitModel(cube, { endmembers: 4 }));
  // Only its first pixel is used, but a copy of it for each round would not fit.
  const pixel = { ...cube, data: new Float64Array(cube.bands * 2 ** 18), width: 512, height: 512 };
  pixel.data.set(cube.data.subarray(0, cube.bands));
  const empty = { ...pixel, data: new Float64Array(pixel.data.length) };
  for (let round = 0; round < 22; round++) {
    expect(mapper.mapSync(pixel).abundances.data[0]).toBeGreaterThanOrEqual(0);
    await expect(estimateAbundances(empty, spectra)).rejects.toMatchObject({ code: 'NO_VALID_DATA' });
    const stopper = new AbortController();
    const stopping = { signal: stopper.signal, onProgress: () => stopper.abort() };
    await expect(estimateAbundances(pixel, spectra, stopping)).rejects.toMatchObject({ code: 'ABORT_ERR' });
  }
});

test('samples beyond 4 GiB of a file are read', async () => {
  const path = join(folder(), 'far');
  const values = Float32Array.from({ length: 200 * 200 }, (_, i) => i);
  const offset = 2 ** 32 + 512;
  const file = openSync(`${path}.img`, 'w');
  writeSync(file, values, 0, values.byteLength, offset);
  closeSync(file);
  const fields = `samples = 200\nlines = 200\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 0`;
  writeFileSync(`${path}.hdr`, `ENVI\n${fields}\nheader offset = ${offset}\n`);
  expect((await readCube(`${path}.hdr`)).data).toEqual(values);
});
