import { describe, expect, it } from 'vitest';
import { configurePool, denoiseTV, estimateAbundances, UnmixError, unmix, unmixSync } from '../../lib/index';
import { mixedScene } from '../support/scenes';

const { cube, spectra } = mixedScene();
const options = { endmembers: 3 };
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

describe('bad input gets a coded error that names the cause', () => {
  it.each([
    [null, /the cube to be an object/],
    [{ ...cube, width: 22 }, /has 8976 samples, but cube.data has 9384/],
    [{ ...cube, height: 1.5 }, /cube.height to be an integer/],
    [{ ...cube, bands: 5000 }, /cube.bands .* 4096/],
    [{ ...cube, data: [...cube.data] }, /cube.data to be a typed array/],
    [{ ...cube, data: new BigInt64Array(cube.data.length) }, /cube.data/],
    [{ ...cube, interleave: 'BIP' }, /'bip', 'bil', 'bsq'/],
    [{ ...cube, mask: new Uint8Array(3) }, /cube.mask .* 391 values/],
    [{ ...cube, badBands: [24] }, /from 0 to 23/],
    [{ ...cube, wavelengths: [400] }, /24 finite numbers/],
    [{ ...cube, white: cube }, /options to readCube, openCube or createMapper/],
    [{ ...cube, dark: cube }, /would not be applied/],
    [{ ...cube, gain: 1e-4 }, /would not be applied/],
  ])('cube %#', async (bad, message) => {
    await expect(unmix(bad, options)).rejects.toEqual(failure('INVALID_CUBE', message));
  });

  it.each([
    [undefined, 'INVALID_OPTION', /options to be an object/],
    [{}, 'INVALID_OPTION', /endmembers to be an integer from 2 to 30, but received undefined/],
    [{ endmembers: 31 }, 'INVALID_OPTION', /from 2 to 30/],
    [{ ...options, alpha: -1 }, 'INVALID_OPTION', /alpha/],
    [{ ...options, lambda: Number.NaN }, 'INVALID_OPTION', /lambda/],
    [{ ...options, mu: 5, muMax: 1 }, 'INVALID_OPTION', /at most muMax/],
    [{ ...options, lamda: 1 }, 'UNKNOWN_OPTION', /Did you mean 'lambda'/],
    [{ ...options, maxIter: 1 }, 'UNKNOWN_OPTION', /Did you mean 'maxIterations'/],
    [{ endmembers: 25 }, 'TOO_MANY_ENDMEMBERS', /only 24 bands/],
    [{ endmembers: 4, candidates: spectra }, 'TOO_MANY_ENDMEMBERS', /only 3 candidates/],
  ])('options %o', async (bad, code, message) => {
    await expect(unmix(cube, bad)).rejects.toEqual(failure(code, message));
    expect(() => unmixSync(cube, bad)).toThrow(UnmixError);
  });

  const twoPixels = new Uint8Array(391).fill(1, 0, 2);
  const staggered = cube.data.map((value, i) => (i % 24 === Math.floor(i / 24) % 2 ? Number.NaN : value));
  it.each([
    [{ ...cube, mask: twoPixels }, 'TOO_MANY_ENDMEMBERS', /only 2 valid pixels/],
    [{ ...cube, badBands: [...Array(22).keys()] }, 'TOO_MANY_ENDMEMBERS', /only 2 usable bands/],
    [mixedScene({ count: 2, noise: 0 }).cube, 'TOO_MANY_ENDMEMBERS', /rank 2/],
    [{ ...cube, data: cube.data.map(() => 0.5) }, 'TOO_MANY_ENDMEMBERS', /rank 1/],
    [{ ...cube, data: cube.data.map(() => 0) }, 'NO_VALID_DATA', /Every pixel/],
    [{ ...cube, data: cube.data.map(() => Number.NaN) }, 'NO_VALID_DATA', /Every pixel/],
    [{ ...cube, data: staggered }, 'NO_VALID_DATA', /Band 0 .* is the worst/],
    [{ ...cube, badBands: [...Array(24).keys()] }, 'NO_VALID_DATA', /Every band/],
    [{ ...cube, data: cube.data.map((value) => -value) }, 'INVALID_CUBE', /no positive value/],
  ])('data %#', async (bad, code, message) => {
    await expect(unmix(bad, options)).rejects.toEqual(failure(code, message));
  });

  it('in the other calls', async () => {
    await expect(denoiseTV(cube, {})).rejects.toEqual(failure('INVALID_OPTION', /weight/));
    const short = { ...spectra, count: 4 };
    await expect(estimateAbundances(cube, short)).rejects.toEqual(failure('INVALID_SPECTRA', /4 × 24/));
    const other = mixedScene({ bands: 30 }).spectra;
    await expect(estimateAbundances(cube, other)).rejects.toEqual(
      failure('BAND_MISMATCH', /30 bands where 24/),
    );
    expect(() => configurePool({ threads: 0 })).toThrow(/threads/);
  });
});
