import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeCube } from '../../lib/io/index';
import { cubeOf } from '../io/support';
import { serve } from '../remote/support';
import { expectSameAsLocal, startCluster } from './cluster';
import { temporaryFolder, writeSynthetic } from './fixtures';

test("band files and references work through the queue, under a worker's roots", async () => {
  const { root, queue, jobFor, startWorker } = await startCluster();
  const base = await jobFor('part1');
  await jobFor('part2', { seed: 2 });
  const [white, mask] = [join(root, 'white.hdr'), join(root, 'mask.tif')];
  await writeCube(
    white,
    cubeOf({ width: 32, height: 2, bands: 80 }, 'uint8', 'bil', () => 2),
  );
  await writeCube(
    mask,
    cubeOf({ width: 32, height: 24, bands: 1 }, 'uint8', 'bsq', (y) => y),
  );
  const good = { ...base, scene: join(root, 'part*.hdr'), output: join(root, 'maps'), read: { white, mask } };

  const foreign = await writeSynthetic(join(temporaryFolder(), 'foreign.hdr'));
  const [list, vrt] = [join(root, 'list.txt'), join(root, 'x.vrt')];
  const band = `<VRTRasterBand><SimpleSource><SourceFilename>${foreign}</SourceFilename></SimpleSource></VRTRasterBand>`;
  writeFileSync(list, foreign);
  writeFileSync(vrt, `<VRTDataset rasterXSize="32" rasterYSize="24">${band}</VRTDataset>`);
  const refused = [
    { scene: list },
    { scene: vrt },
    { scene: foreign.replace('.hdr', '*') },
    { read: { dark: foreign } },
    { zones: foreign },
  ];

  await startWorker();
  const jobs = refused.map((change, index) => ({ ...base, ...change, output: join(root, `out${index}`) }));
  const outcomes = await queue.wait(await queue.submit([good, ...jobs]));
  expect(outcomes.map(({ status, error }) => error?.code ?? status)).toEqual([
    'completed',
    ...refused.map(() => 'PATH_NOT_ALLOWED'),
  ]);
  await expectSameAsLocal(good);
});

test("a remote scene is split and solved under a worker's URL prefixes, with the worker's headers", async () => {
  const { root, queue, jobFor, startWorker } = await startCluster();
  const base = await jobFor('open', { width: 100, height: 420, bands: 60 }, { memory: 13_000_000 });
  const isWorker = ({ headers }) => headers['x-key'] === 'SECRET';
  const server = await serve(root, (request, response) => {
    if (request.url === '/scenes/away.tif') return response.writeHead(302, { location: '/open.img' }).end();
    request.url = request.url.replace('/scenes', '');
    return !isWorker(request) && response.writeHead(403).end();
  });
  const scenes = ['scenes/open.img', 'open.img', 'scenes/away.tif'].map(server.url);
  await startWorker('--url-prefixes', server.url('scenes'), '--headers', 'X-Key: SECRET');
  const jobs = scenes.map((scene, index) => ({ ...base, scene, output: join(root, `out${index}`) }));
  const outcomes = await queue.wait(await queue.submit(jobs));
  expect(outcomes.map(({ status, error }) => error?.code ?? status)).toEqual([
    'completed',
    'PATH_NOT_ALLOWED',
    'PATH_NOT_ALLOWED',
  ]);
  expect(server.log.filter(({ url }) => !url.startsWith('/scenes/'))).toEqual([]);
  expect(JSON.parse(readFileSync(join(jobs[0].output, 'summary.json'), 'utf8')).tiling.tiles).toBeGreaterThan(
    1,
  );
  await expectSameAsLocal(jobs[0], { workerHeaders: { 'X-Key': 'SECRET' } });
});
