// Scenes behind HTTP on loopback: the time for one tile beside GDAL's /vsicurl/, and the bytes that commands fetch.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { readCube } from 'hyperunmix/io';
import { materials, writeScene } from '../files/scene-files.js';
import { machineSentence } from '../support/machine.js';
import { outPath, projectRoot } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { formatBytes, formatMs, markdownTable } from '../support/table.js';
import { median, timeMedian } from '../support/timing.js';

const { side, memory, only } = new Command('remote')
  .option('--side <pixels>', "the scene's width and height, at least 512", Number, 1024)
  .option(
    '--memory <size>',
    'for the commands; less than the scene needs, so that they work in windows',
    '256M',
  )
  .option('--only <table>', 'tile or bytes')
  .parse()
  .opts<{ side: number; memory: string; only?: string }>();

const RUNS = 9;
const window = { x: 256, y: 256, width: 256, height: 256 };
const deflate = '-co COMPRESS=DEFLATE -co PREDICTOR=2';
const forms = [
  {
    name: 'cog.tif',
    title: 'COG, deflate',
    options: `-of COG -co BLOCKSIZE=256 -co OVERVIEWS=NONE -co LEVEL=1 ${deflate}`,
  },
  {
    name: 'bands.tif',
    title: 'GeoTIFF, tiles by band',
    options: `-co TILED=YES -co INTERLEAVE=BAND -co ZLEVEL=1 ${deflate}`,
  },
  {
    name: 'scene.zarr',
    title: 'Zarr, a band an array',
    options: '-of Zarr -co BLOCKSIZE=256,256 -co COMPRESS=ZSTD -co ZSTD_LEVEL=1',
  },
];

/** Kept between runs, since writing the files takes longer than measuring them. */
const folder = outPath('remote', String(side));
const env = { ...process.env, no_proxy: '127.0.0.1' };
const execute = (command: string, ...words: string[]): string =>
  execFileSync(command, words, { encoding: 'utf8', stdio: 'pipe', env });
const python = process.env.HYPERUNMIX_BENCH_PYTHON ?? '/usr/bin/python3';
const peer = (...words: string[]): string =>
  execute(python, '-B', join(projectRoot, 'bench/remote/peer.py'), ...words);
const times = (ours: number, theirs: number): string => `${(ours / theirs).toFixed(2)}×`;

function sizeOf(path: string): number {
  const status = statSync(path);
  return status.isFile()
    ? status.size
    : readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

async function tileTable(origin: string): Promise<string> {
  const rows: string[][] = [];
  for (const { name, title } of forms.filter(({ name }) => name.endsWith('.tif'))) {
    for (const delay of [0, 30]) {
      const url = `${origin}/${delay}/${name}`;
      const runs = delay > 0 ? 3 : RUNS;
      const rival = median(JSON.parse(peer('read', url, String(runs + 1))).slice(1));
      const { medianMs } = await timeMedian(() => readCube(url, { window }), {
        leastRuns: runs,
        budgetMs: 0,
      });
      rows.push([title, `${delay} ms`, formatMs(rival), formatMs(medianMs), times(medianMs, rival)]);
    }
  }
  return markdownTable(['File', 'Delay a request', 'GDAL', '`readCube`', 'Ratio'], rows);
}

async function bytesTable(origin: string): Promise<string> {
  const sent = async () =>
    Number(await (await fetch(`${origin}/sent`, { headers: { connection: 'close' } })).text());
  const fetchedBy = async (work: () => unknown) => {
    await sent();
    await work();
    return sent();
  };
  const command = (...words: string[]) =>
    execute(process.execPath, join(projectRoot, 'dist/cli/main.js'), ...words, '--memory', memory, '--force');
  const [fitted, applied] = ['fitted', 'applied'].map((name) => join(folder, name));
  const rows: string[][] = [];
  for (const { name, title } of forms) {
    const [url, size] = [`${origin}/0/${name}`, sizeOf(join(folder, name))];
    const block = await fetchedBy(() => readCube(url, { window }));
    const run = await fetchedBy(() => command('run', url, '-m', String(materials), '-o', fitted));
    const apply = await fetchedBy(() => command('apply', url, '--model', fitted, '-o', applied));
    rows.push([
      title,
      formatBytes(size),
      times(block, (size * 256 ** 2) / side ** 2),
      times(apply, size),
      times(run, size),
    ]);
  }
  return markdownTable(['File', 'Size', "One block's window, over the mean block", '`apply`', '`run`'], rows);
}

async function main(): Promise<void> {
  mkdirSync(folder, { recursive: true });
  const scene = join(folder, 'source.img');
  if (!existsSync(scene)) await writeScene(scene, side);
  for (const { name, options } of forms)
    if (!existsSync(join(folder, name))) peer('write', scene, join(folder, name), options);
  const server = fork(join(__dirname, 'server.js'), [folder]);
  try {
    const origin = `http://127.0.0.1:${(await once(server, 'message'))[0]}`;
    const parts = [machineSentence()];
    if (only !== 'bytes')
      parts.push('## Opening a URL and reading 256 × 256 × 187 samples', await tileTable(origin));
    if (only !== 'tile')
      parts.push(
        `## Bytes fetched of ${side} × ${side} × 187 samples, in ${memory}`,
        await bytesTable(origin),
      );
    writeResults('remote', { side, memory }, parts.join('\n\n'));
    console.log(parts.join('\n\n'));
  } finally {
    server.disconnect();
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
