import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { synthesizeScene } from '../../lib';
import { writeCube, writeSpectra } from '../../lib/io';
import { toJobData } from '../../lib/queue/format';
import { confineToUrls } from '../../lib/queue/workspace';
import { commandIn, readJson } from '../cli/support';
import { scratchFolders } from '../io/support';
import { serve } from './support';

const at = scratchFolders()();
const hyperunmix = commandIn(at());

test('run maps a URL as it does the file, and keeps no secret in what it prints or writes', async () => {
  const { cube, endmembers } = await synthesizeScene({ width: 24, height: 20, bands: 30, endmembers: 3 });
  await writeCube(at('scene.tif'), cube);
  await writeSpectra(at('library.csv'), endmembers);
  const server = await serve(
    at(),
    ({ url, headers }, response) =>
      url.includes('scene') && headers['x-key'] !== 'SECRET' && response.writeHead(403).end(),
  );
  const signed = (name) => `${server.url(name).replace('//', '//me:SECRET@')}?sig=SECRET`;
  const outcomes = await Promise.all([
    hyperunmix(
      `run ${signed('scene.tif')} -m 3 -o remote --library ${signed('library.csv')} --headers X-Key:SECRET`,
    ),
    hyperunmix('run scene.tif -m 3 -o local --library library.csv'),
    hyperunmix(`apply scene.tif --model ${signed('model.json')} -o none`),
  ]);
  expect(outcomes.map(({ code }) => code)).toEqual([0, 0, 1]);
  expect(readFileSync(at('remote/abundances.tif')).equals(readFileSync(at('local/abundances.tif')))).toBe(
    true,
  );
  expect(readJson(at('remote/summary.json')).input.path).toBe(server.url('scene.tif'));
  const written = readdirSync(at('remote')).map((name) => readFileSync(at(`remote/${name}`), 'latin1'));
  expect([JSON.stringify(outcomes), ...written].filter((text) => text.includes('SECRET'))).toHaveLength(0);
});

test('a queued job may name a URL, but no secret', () => {
  const job = { task: 'unmix', scene: 's3://scenes/a b.tif', output: '/out', options: {} };
  expect(toJobData(job).job.scene).toBe('s3://scenes/a%20b.tif');
  for (const change of [
    { scene: 'http://127.0.0.1/a.tif?sig=SECRET' },
    { read: { white: 'http://me:SECRET@127.0.0.1/a.tif' } },
    { read: { headers: { key: 'SECRET' } } },
  ])
    expect(() => toJobData({ ...job, ...change })).toThrow(/^(?!.*SECRET).*stored in Redis/);
});

test("a worker's prefixes are whole folders, which no spelling leaves", () => {
  const allow = confineToUrls(['s3://scenes', 'http://127.0.0.1:81/open/']);
  for (const url of ['s3://scenes/a.tif', 'http://127.0.0.1:81/open/a..b/c.tif'])
    expect(() => allow(url)).not.toThrow();
  const paths = ['opened/a.tif', 'open/..%2fa.tif', 'open/%2e%2e%5ca.tif', 'open/..;/a.tif'];
  for (const url of [
    's3://scenes2/a.tif',
    'http://127.0.0.1:810/open/a.tif',
    ...paths.map((path) => `http://127.0.0.1:81/${path}`),
  ])
    expect(() => allow(url)).toThrow(/prefixes/);
  expect(() => confineToUrls()('s3://scenes/a.tif')).toThrow(/prefixes/);
});
