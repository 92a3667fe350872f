import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fitModel, synthesizeScene, writeModel } from '../../lib/index';
import { writeCube, writeSpectra } from '../../lib/io/index';
import { expectSameAsLocal, startCluster } from './cluster';

test('every kind of model gives through the queue, in tiles, what it gives locally', async () => {
  const { root, queue, startWorker } = await startCluster();
  const { cube, endmembers } = await synthesizeScene({
    width: 260,
    height: 170,
    bands: 40,
    endmembers: 4,
    snr: 35,
    purity: 1,
  });
  const [scene, path] = [join(root, 'scene.hdr'), join(root, 'library.mat')];
  await writeCube(scene, cube);
  const library = { ...endmembers, classes: ['a', 'b', 'a', 'c'] };
  await writeSpectra(path, library);
  const [spectra, classes] = [{ path }, { path, classes: 'classes' }];
  const zones = join(root, 'zones.json');
  const ring = [
    [9, 9],
    [250, 30],
    [100, 160],
  ];
  writeFileSync(zones, JSON.stringify({ type: 'Polygon', crs: null, coordinates: [ring] }));
  const model = join(root, 'model.json');
  await writeModel(model, await fitModel(cube, { spectra: library, method: 'mesma' }));
  const jobs = [
    { task: 'abundances', spectra, options: { method: 'sparse' } },
    { task: 'abundances', spectra: classes, options: { uncertainty: true } },
    { task: 'abundances', spectra: classes, options: { method: 'mesma' }, format: 'cog', zones },
    { task: 'abundances', spectra: classes, options: { method: 'monte-carlo', draws: 4 } },
    {
      task: 'abundances',
      spectra: [
        { path, select: [0, 1] },
        { path, select: [2, 3] },
      ],
      options: { mixing: 'hapke' },
    },
    { task: 'unmix', known: { path, select: [0] }, options: { endmembers: 4, pick: { own: [3, 4, 2, 2] } } },
    { task: 'abundances', pickFrom: zones, options: { pick: { corner: [0, 0] } } },
    { task: 'apply', model, options: { merge: { both: ['a', 3] }, rename: { b: 'other' } } },
    { task: 'unmix', options: { endmembers: 'auto' } },
    { task: 'unmix', options: { endmembers: 4, baseline: 1 } },
  ].map((job, index) => ({
    ...job,
    scene,
    output: join(root, `${index}`),
    options: { ...job.options, memory: 9e6 },
  }));

  const worker = await startWorker();
  const outcomes = await queue.wait(await queue.submit(jobs));
  expect(outcomes.map(({ status, error }) => error?.message ?? status)).toEqual(jobs.map(() => 'completed'));
  expect(worker.output.match(/completed .* tile 1$/gm)).toHaveLength(jobs.length);
  for (const job of jobs) await expectSameAsLocal(job);
});
