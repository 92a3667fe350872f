import { describe, expect, it } from 'vitest';
import { identify, synthesizeScene } from '../../lib/index.js';
import { expectFailure, spectraOf } from './support.js';

const gap = Number.NaN;

describe('identify', () => {
  const library = spectraOf(
    [
      [0, 1],
      [1, 1],
      [5, 0],
    ],
    { names: ['up', 'diagonal', 'across'] },
  );

  it('ranks the library by angle, whatever the brightness', async () => {
    const [first, second] = await identify(
      spectraOf([
        [1e4, 0],
        [0, 1e-4],
      ]),
      library,
      { matches: 2 },
    );
    expect(first).toEqual([
      { index: 2, name: 'across', angle: 0, bandsCompared: 2 },
      { index: 1, name: 'diagonal', angle: expect.closeTo(Math.PI / 4, 12), bandsCompared: 2 },
    ]);
    expect(second.map(({ name }) => name)).toEqual(['up', 'diagonal']);
  });

  it('lists no more than the library has', async () => {
    expect((await identify(spectraOf([[1, 0]]), library, { matches: 1e9 }))[0]).toHaveLength(3);
  });

  it('resamples a library on other wavelengths', async () => {
    const fine = (await synthesizeScene({ endmembers: 8, bands: 1051, width: 8, height: 1, block: 1 }))
      .endmembers;
    const coarse = { ...fine, bands: 211, wavelengths: fine.wavelengths.filter((_, band) => band % 5 === 0) };
    coarse.data = fine.data.filter((_, at) => (at % 1051) % 5 === 0);
    const best = (await identify(coarse, fine)).map(([match]) => match);
    expect(best.map(({ name }) => name)).toEqual(fine.names);
    expect(Math.max(...best.map(({ angle }) => angle))).toBeLessThan(0.01);
  });

  it('compares the shared bands, and passes over a spectrum that shares too few', async () => {
    const gappy = spectraOf([
      [1, 2, gap, gap, gap, gap],
      [1, 2, 3, 4, 6, 0],
      [gap, 2, 3, 4, 5, 9],
    ]);
    const [matches] = await identify(spectraOf([[1, 2, 3, 4, 5, gap]]), gappy);
    expect(matches).toMatchObject([
      { index: 2, bandsCompared: 4 },
      { index: 1, bandsCompared: 5 },
    ]);
  });

  it.each([
    [spectraOf([[1, 2, 3]]), 'BAND_MISMATCH', /2 bands where 3/],
    [
      spectraOf([
        [1, 1],
        [1, gap],
      ]),
      'BAND_MISMATCH',
      /Endmember 1/,
    ],
    [[[1, 2]], 'INVALID_SPECTRA', /endmembers/],
  ])('refuses endmembers %#', (endmembers, code, words) =>
    expectFailure(identify(endmembers, library), code, words),
  );
});
