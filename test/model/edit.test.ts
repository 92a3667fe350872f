import { applyModel, createMapper, editModel, fitModel } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { anyOf, codesOf, makeLibrary, mix, upTo } from '../library/support.js';
import { largestDifference } from '../support/scenes.js';
import { asFile, paint } from '../tiling/support.js';

const plain = makeLibrary({ classes: 4, bands: 24 });
const bundled = makeLibrary({ classes: 4, each: 3, bands: 24 });
const [width, height] = [70, 40];
const pixels = width * height;
const { cube } = mix(plain, anyOf(upTo(4), 2), { width, height });
paint(cube, { x: 0, y: 0, width: 3, height: 3 }, () => Number.NaN);

const mapOf = ({ data }, map) => [...data.subarray(map * pixels, (map + 1) * pixels)];
const added = (a, b) => a.map((value, at) => value + b[at]);

describe.each([
  ['the default', { endmembers: 4 }],
  ['STVMLU', { endmembers: 4, refine: false, maxIterations: 10, candidateRuns: 2 }],
  ['a baseline', { endmembers: 4, method: 'l12-nmf', maxIterations: 20 }],
  ['fcls', { spectra: plain, precision: 'double' }],
  ['fcls with an uncertainty', { spectra: plain, uncertainty: true }],
  ['sparse', { spectra: plain, method: 'sparse' }],
  ['bundles', { spectra: bundled }],
  ['mesma', { spectra: bundled, method: 'mesma' }],
  ['monte-carlo', { spectra: bundled, method: 'monte-carlo', draws: 4 }],
])('a model of %s', async (_, options) => {
  const model = await fitModel(cube, options);
  const before = await applyModel(cube, model);

  it('gives the sum of merged maps: whole, in tiles and from a mapper', async () => {
    const edited = JSON.parse(JSON.stringify(editModel(model, { merge: { Both: [4, 2] } })));
    const [a, b, c, d] = upTo(4).map((map) => mapOf(before.abundances, map));
    const expected = [a, added(b, d), c].flat();
    const whole = await applyModel(cube, edited);
    expect(largestDifference(whole.abundances.data, expected)).toBeLessThan(1e-5);
    expect(largestDifference(whole.residual, before.residual)).toBeLessThan(1e-5);
    expect(whole.summary.cover[1]).toBeCloseTo(before.summary.cover[1] + before.summary.cover[3], 5);
    expect([whole.abundances.bandNames[1], whole.endmembers.count]).toEqual(['Both', 3]);

    const mapper = createMapper(edited);
    const into = { abundances: whole.abundances.data.map(() => 7) };
    for (const { abundances } of [mapper.mapSync(cube, into), await mapper.map(cube)])
      expect(largestDifference(abundances.data, expected)).toBeLessThan(1e-5);

    const tiled = await applyModel(asFile(cube), edited, { memory: 1 });
    expect(tiled.summary.tiling.tiles).toBeGreaterThan(1);
    expect(largestDifference(tiled.abundances.data, expected)).toBeLessThan(0.01);
  });

  it('shares every pixel among the materials that are not dropped, down to one', async () => {
    for (const drop of [[2], [1, 2, 4]]) {
      const { abundances, summary } = await applyModel(cube, editModel(model, { drop }));
      expect(abundances.bands).toBe(4 - drop.length);
      expect(summary.cover.reduce((sum, share) => sum + share)).toBeCloseTo(1, 1);
      if (!summary.library?.unmodelled) expect(summary.residual).toBeGreaterThan(before.summary.residual);
    }
  });
});

const named = await fitModel(cube, { spectra: { ...plain, names: ['a', 'b, wet', '7', 'd'] } });
const namesOf = async (model) => (await applyModel(cube, model)).abundances.bandNames;

it('maps after a drop as if the spectrum had never been there', async () => {
  const three = { ...plain, count: 3, data: plain.data.subarray(plain.bands) };
  const [dropped, fitted] = [editModel(named, { drop: ['a'] }), await fitModel(cube, { spectra: three })];
  const [left, right] = await Promise.all([dropped, fitted].map((model) => applyModel(cube, model)));
  expect(largestDifference(left.abundances.data, right.abundances.data)).toBeLessThan(1e-4);
});

it('gives the uncertainty of a sum, and the spectrum that MESMA chose for its largest part', async () => {
  const options = { uncertainty: true, method: 'fcls' };
  const merge = { x: [1, 2] };
  const merged = editModel(await fitModel(cube, { ...options, spectra: plain }), { merge });
  const classed = await fitModel(cube, { ...options, spectra: { ...plain, classes: ['x', 'x', 'y', 'z'] } });
  const [left, right] = await Promise.all([merged, classed].map((model) => applyModel(cube, model)));
  expect(largestDifference(left.uncertainty.data, right.uncertainty.data)).toBeLessThan(1e-6);

  const mesma = await fitModel(cube, { spectra: bundled, method: 'mesma' });
  const [apart, joined] = [
    await applyModel(cube, mesma),
    await applyModel(cube, editModel(mesma, { merge })),
  ];
  const [shares, chosen] = [apart.abundances, apart.chosen].map((maps) => [mapOf(maps, 0), mapOf(maps, 1)]);
  const expected = upTo(pixels).map(
    (at) => chosen[Number(Math.abs(shares[1][at]) > Math.abs(shares[0][at]))][at],
  );
  expect(mapOf(joined.chosen, 0)).toEqual(expected);
});

it('says so when the draws can no longer give an uncertainty', async () => {
  const model = await fitModel(cube, {
    spectra: bundled,
    method: 'monte-carlo',
    draws: 4,
    uncertainty: true,
  });
  expect((await applyModel(cube, editModel(model, { drop: [1] }))).uncertainty.bands).toBe(3);
  for (const edit of [{ merge: { x: [1, 2] } }, { drop: [1, 2] }]) {
    const result = await applyModel(cube, editModel(model, edit));
    expect([result.uncertainty, codesOf(result)]).toEqual([
      undefined,
      expect.arrayContaining(['UNCERTAINTY_LOST']),
    ]);
  }
});

it('finds materials by name first, then by number, as they were before the edit', async () => {
  expect(await namesOf(editModel(named, { rename: { a: 'd', d: 'a', 7: 'seven', 2: 'b' } }))).toEqual([
    'd',
    'b',
    'seven',
    'a',
  ]);
  const edit = { rename: { a: 'new' }, merge: { m: ['new', ' 3'] }, drop: ['b', ' wet'] };
  expect(await namesOf(editModel(named, edit))).toEqual(['m', 'd']);

  const rest = editModel(await fitModel(cube, { spectra: plain }), { drop: [1] });
  expect(editModel(rest, { drop: [2] }).names).toEqual(['Material 3', 'Material 4']);
  expect(() => editModel(rest, { drop: [1] })).toThrow(/no material 1\. It has "Material 2"/);
});

it('keeps colours, changes no input, and raises the format only while something is merged', async () => {
  const copy = structuredClone(named);
  const merged = editModel(named, { merge: { m: [2, 4] }, drop: [1] });
  expect(named).toEqual(copy);
  expect([merged.formatVersion, merged.colors]).toEqual([2, ['#009e73', '#e69f00']]);
  expect((await applyModel(cube, merged)).model).toEqual(merged);
  expect(await namesOf(editModel(merged, { merge: { all: ['m', '7'] } }))).toEqual(['all']);
  expect(editModel(merged, { drop: ['m'] })).toMatchObject({ formatVersion: 1, colors: ['#e69f00'] });
  expect(editModel(named, { rename: { a: 'z' } }).formatVersion).toBe(1);
});

it.each([
  [{ drop: ['e'] }, /no material "e"\. It has "a", "b, wet"/],
  [{ drop: [0] }, /number from 1/],
  [{ drop: [1, 2, 3, 4] }, /nothing to map/],
  [{ merge: { m: ['a', 1] } }, /two or more/],
  [{ merge: { m: [1, 2] }, drop: [2] }, /only once/],
  [{ merge: { d: [1, 2] } }, /Two materials would be named "d"/],
  [{ rename: { a: 'd' } }, /merge them/],
  [{ rename: { a: 'x', 1: 'y' } }, /renamed twice/],
  [{ rename: { a: ' ' } }, /Expected rename/],
  [{ rename: new Map([['a', 'x']]) }, /Expected rename/],
])('refuses %j', (edit, message) => {
  expect(() => editModel(named, edit)).toThrow(message);
});

it.each([
  [{ colors: ['#000000'] }, /model.colors/],
  [{ merged: ['a', 'a', 'b', 'c'] }, /formatVersion to be an integer of at least 2/],
  [{ formatVersion: 2, merged: ['a', 'a', 'b', 'c'], classes: ['x', 'y', 'y', 'z'] }, /a class in one map/],
])('refuses a model with %j', (fields, message) => {
  expect(() => createMapper({ ...named, ...fields })).toThrow(message);
});
