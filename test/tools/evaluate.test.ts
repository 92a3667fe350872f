import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { describeWith, sharedPath } from '../support/shared.js';
import { expectFailure, mapsOf, range, rowsOf, spectraOf, sum } from './support.js';

const onCircle = (angles, more) =>
  spectraOf(
    angles.map((angle) => [Math.cos(angle), Math.sin(angle)]),
    more,
  );

/** The least total distance of any pairing, by trying them all. */
function cheapestPairing(fewer, more) {
  if (fewer.length === 0) return 0;
  return Math.min(
    ...more.map(
      (value, at) => Math.abs(value - fewer[0]) + cheapestPairing(fewer.slice(1), more.toSpliced(at, 1)),
    ),
  );
}

describe('evaluate', () => {
  it('finds the cheapest matching for any two counts', async () => {
    const angles = fc.array(
      fc.integer({ min: 0, max: 40 }).map((step) => step / 20),
      { minLength: 1, maxLength: 6 },
    );
    const property = fc.asyncProperty(angles, angles, async (found, truth) => {
      const { sad, materials, unmatched } = await evaluate(
        { endmembers: onCircle(found) },
        { endmembers: onCircle(truth) },
      );
      const [fewer, more] = [found, truth].sort((a, b) => a.length - b.length);
      expect(sad * fewer.length).toBeCloseTo(cheapestPairing(fewer, more), 10);
      for (const [side, all] of [
        ['estimate', found],
        ['reference', truth],
      ]) {
        expect([...materials.map((material) => material[side]), ...unmatched[side]].sort()).toEqual(
          range(all.length),
        );
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  const truth = {
    endmembers: onCircle([0.2, 1.2], { names: ['soil', 'tree'] }),
    abundances: mapsOf([
      [1, 0.5],
      [0, 0.5],
    ]),
  };

  it('scores each material and the whole', async () => {
    const found = {
      endmembers: onCircle([1.5, 0.1]),
      abundances: mapsOf([
        [0.3, 0.5],
        [1, 0.1],
      ]),
    };
    const near = (value) => expect.closeTo(value, 12);
    expect(await evaluate(found, truth)).toMatchObject({
      sad: near(0.2),
      rmse: near(0.25),
      materials: [
        { name: 'soil', reference: 0, estimate: 1, sad: near(0.1), rmse: near(0.4 / Math.SQRT2) },
        { name: 'tree', reference: 1, estimate: 0, sad: near(0.3), rmse: near(0.3 / Math.SQRT2) },
      ],
      bandsCompared: 2,
      pixelsCompared: 2,
    });
  });

  it.each(['peak', 'reference'])("undoes a spectrum's scale with the scaling %s", async (scaling) => {
    const reference = {
      ...truth,
      endmembers: spectraOf([
        [1, 0.2],
        [0.4, 1],
      ]),
    };
    const found = {
      endmembers: spectraOf([
        [3, 0.6],
        [0.4, 1],
      ]),
      abundances: mapsOf([
        [1, 0.25],
        [0, 0.75],
      ]),
    };
    const { rmse, unscaledRmse } = await evaluate(found, reference, { scaling });
    expect(rmse).toBeCloseTo(0, 12);
    expect(unscaledRmse).toBeCloseTo(0.25 / Math.SQRT2, 12);
  });

  it('leaves out bands and pixels that either side lacks, in any interleave and sample type', async () => {
    const { NaN: gap } = Number;
    const found = {
      endmembers: spectraOf([
        [1, gap, 0, 7],
        [0, 5, 1, 7],
      ]),
      abundances: mapsOf(
        [
          [1, gap, 9, 9, 0],
          [0, 9, 9, 9, 1],
        ],
        { mask: Uint8Array.of(1, 1, 0, 1, 1) },
      ),
    };
    const abundances = {
      data: Int8Array.of(1, 0, 1, 0, 1, 0, -1, 0, 0, 1),
      width: 5,
      height: 1,
      bands: 2,
      noData: -1,
    };
    const reference = {
      endmembers: spectraOf([
        [1, 1, 0, gap],
        [0, 1, 1, 1],
      ]),
      abundances,
    };
    expect(await evaluate(found, reference)).toMatchObject({
      sad: 0,
      rmse: 0,
      bandsCompared: 2,
      pixelsCompared: 2,
    });
  });

  it('matches by the maps when there are no spectra, however large they are', async () => {
    const { abundances } = await synthesizeScene({ width: 500, height: 400, bands: 1, endmembers: 3 });
    const data = new Float32Array(abundances.data.length);
    data.set(abundances.data.subarray(200_000));
    data.set(abundances.data.subarray(0, 200_000), 400_000);
    const result = await evaluate({ abundances: { ...abundances, data } }, { abundances });
    expect(result.materials.map(({ estimate }) => estimate)).toEqual([2, 0, 1]);
    expect(result).toMatchObject({ rmse: 0, pixelsCompared: 200_000 });
    expect(result).not.toHaveProperty('sad');
  });

  it('resolves tiny angles, and puts a spectrum of zeros at a right angle', async () => {
    const sadOf = async (endmembers) => (await evaluate({ endmembers }, { endmembers: onCircle([0.5]) })).sad;
    expect(await sadOf(onCircle([0.5 + 1e-10]))).toBeCloseTo(1e-10, 14);
    expect(await sadOf(spectraOf([[0, 0]]))).toBe(Math.PI / 2);
  });

  it.each([
    [null, {}, 'INVALID_OPTION', /the estimate/],
    [{}, {}, 'INVALID_OPTION', /must both have/],
    [{ abundances: truth.abundances }, { scaling: 'peak' }, 'INVALID_OPTION', /needs the endmembers/],
    [{ ...truth, abundances: mapsOf([[1, 1]]) }, {}, 'INVALID_CUBE', /2 endmembers but 1 abundance/],
    [{ abundances: mapsOf([[1], [1]]) }, {}, 'INVALID_CUBE', /1 × 1 pixels.*2 × 1/],
    [{ endmembers: spectraOf([[1, 2, 3]]) }, {}, 'BAND_MISMATCH', /2 bands where 3/],
    [{ endmembers: spectraOf([[Number.NaN, Number.NaN]]) }, {}, 'NO_VALID_DATA', /no band/],
    [{ abundances: mapsOf([[Number.NaN, Number.NaN]]) }, {}, 'NO_VALID_DATA', /No pixel/],
  ])('refuses comparison %#', (found, options, code, words) =>
    expectFailure(evaluate(found, truth, options), code, words),
  );
});

const python = (script, input) =>
  spawnSync('/usr/bin/python3', ['-B', '-c', script], { input, cwd: sharedPath('tools') });
const hasScorer = existsSync(sharedPath('tools/score.py')) && python('import score').status === 0;

describeWith('../shared and SciPy', hasScorer, 'evaluate beside score.py', () => {
  it('gives the same three figures in every convention', async () => {
    const scene = await synthesizeScene({ width: 24, height: 24, bands: 30, endmembers: 4, shade: 0.4 });
    const result = await unmix({ ...scene.cube, badBands: [7] }, { endmembers: 4, refine: false });
    const plain = ({ endmembers, abundances }) => [
      rowsOf(endmembers.data, 30),
      rowsOf(abundances.data, 24 * 24),
    ];
    const script = `
import json, sys, numpy as np, score
truth, found = [(np.array(spectra, float), np.array(maps).T) for spectra, maps in json.load(sys.stdin)]
print(json.dumps([score.score(score.Scene(None, *truth, name), *found) for name in ("as-returned", "peak", "reference")]))`;
    const expected = JSON.parse(python(script, JSON.stringify([scene, result].map(plain))).stdout);
    for (const [at, scaling] of ['none', 'peak', 'reference'].entries()) {
      const { sad, rmse, unscaledRmse } = await evaluate(result, scene, { scaling });
      expect([sad, rmse, unscaledRmse]).toEqual(expected[at].map((value) => expect.closeTo(value, 10)));
    }
    expect(sum(expected[1])).not.toBeCloseTo(sum(expected[0]), 4);
  });
});
