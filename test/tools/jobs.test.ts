import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import {
  configurePool,
  estimateEndmemberCount,
  evaluate,
  identify,
  synthesizeScene,
  unmix,
} from '../../lib/index.js';
import { mapSamples, range } from './support.js';

const sceneOptions = { width: 70, height: 45, bands: 270, endmembers: 4, shade: 0.2, outliers: 0.001 };
const baseline =
  (method) =>
  ({ cube }, job) =>
    unmix(cube, { method, endmembers: 4, maxIterations: 15, ...job });

const callsOnCubes = {
  estimateEndmemberCount: ({ cube }, job) => estimateEndmemberCount(cube, job),
  'l12-nmf': baseline('l12-nmf'),
  'l12-rnmf': baseline('l12-rnmf'),
  mlnmf: baseline('mlnmf'),
};
const calls = {
  ...callsOnCubes,
  synthesizeScene: (_, job) => synthesizeScene({ ...sceneOptions, ...job }),
  evaluate: (scene, job) => evaluate(scene, scene, { scaling: 'peak', ...job }),
  identify: ({ endmembers, cube }, job) =>
    identify(endmembers, { data: cube.data, count: 70 * 45, bands: 270 }, job),
};

/** Everything in a result but how it was run. */
const fingerprint = (result) =>
  JSON.stringify(result, (key, value) => {
    if (key === 'timings' || key === 'threads') return undefined;
    return ArrayBuffer.isView(value) ? createHash('sha256').update(value).digest('hex') : value;
  });

configurePool({ threads: 5 });
const scene = await synthesizeScene(sceneOptions);

describe.each(Object.entries(calls))('%s', (_, call) => {
  it('gives the same bytes on any number of threads', async () => {
    const alone = fingerprint(await call(scene, { threads: 1 }));
    for (const threads of [2, 5]) expect(fingerprint(await call(scene, { threads }))).toBe(alone);
  });

  it('reports progress that rises to 1', async () => {
    const fractions = [];
    await call(scene, { onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  it('can be cancelled before it starts and while it runs', async () => {
    const aborted = { name: 'AbortError' };
    await expect(call(scene, { signal: AbortSignal.abort() })).rejects.toMatchObject(aborted);
    const controller = new AbortController();
    const job = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(call(scene, job)).rejects.toMatchObject(aborted);
  });
});

describe.each(Object.entries(callsOnCubes))('%s', (_, call) => {
  it('is blind to masked pixels and bad bands', async () => {
    const mask = Uint8Array.from(range(70 * 45), (pixel) => pixel % 7 > 0);
    const marked = { ...scene.cube, mask, badBands: [2] };
    const spoilt = mapSamples(marked, (value, band, pixel) =>
      band === 2 || !mask[pixel] ? 1e6 * pixel : value,
    );
    const result = await call({ cube: spoilt });
    expect(fingerprint(result)).toBe(fingerprint(await call({ cube: marked })));
    expect((result.summary ?? result).scene).toMatchObject({ pixelsUsed: 2700, bandsLeftOut: [2] });
    expect((result.endmembers?.data ?? result.bandNoise)[2]).toBeNaN();
  });
});
