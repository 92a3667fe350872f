// Scenes behind HTTP on loopback: the time for one tile beside GDAL's /vsicurl/, and the bytes that commands fetch.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { applyModel, createMapper, fitModel, writeModel } from 'hyperunmix';
import { readCube, renderMaps, writeCube } from 'hyperunmix/io';
import { bands, materials, writeScene } from '../files/scene-files.js';
import { machineSentence } from '../support/machine.js';
import { outPath, projectRoot } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { formatBytes, formatMs, markdownTable } from '../support/table.js';
import { median, timeMedian, timeOnce } from '../support/timing.js';

const { side, small, memory, only } = new Command('remote')
  .option('--side <pixels>', "the scene's width and height, at least 512", Number, 1024)
  .option(
    '--memory <size>',
    'for the commands; less than the scene needs, so that they work in windows',
    '256M',
  )
  .option('--small <pixels>', 'the width and height of the small scenes', Number, 100)
  .option('--only <table>', 'tile, bytes or scenes')
  .parse()
  .opts<{ side: number; small: number; memory: string; only?: string }>();

const RUNS = 9;
const SCENES = 200;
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
const command = (...words: string[]): string =>
  execute(process.execPath, join(projectRoot, 'dist/cli/main.js'), ...words, '--memory', memory, '--force');
const times = (ours: number, theirs: number): string => `${(ours / theirs).toFixed(2)}×`;

function sizeOf(path: string): number {
  const status = statSync(path);
  return status.isFile()
    ? status.size
    : readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

async function tileTable(origin: string): Promise<string> {
  const tile = await readCube(join(folder, 'cog.tif'), { window });
  const mapper = createMapper(await fitModel(tile, { endmembers: materials }));
  const rows: string[][] = [];
  for (const { name, title } of forms.filter(({ name }) => name.endsWith('.tif'))) {
    for (const delay of [0, 30]) {
      const url = `${origin}/${delay}/${name}`;
      const runs = delay > 0 ? 3 : RUNS;
      const rival = median(JSON.parse(peer('read', url, String(runs + 1))).slice(1));
      const effort = { leastRuns: runs, budgetMs: 0 };
      const read = () => readCube(url, { window });
      const { medianMs } = await timeMedian(read, effort);
      const drawn = (await timeMedian(async () => renderMaps(await mapper.map(await read())), effort))
        .medianMs;
      rows.push([
        title,
        `${delay} ms`,
        formatMs(rival),
        formatMs(medianMs),
        times(medianMs, rival),
        formatMs(drawn),
        times(drawn, rival),
      ]);
    }
  }
  return markdownTable(
    ['File', 'Delay a request', 'GDAL', '`readCube`', 'Ratio', 'Read, map and PNG', 'Ratio'],
    rows,
  );
}

async function bytesTable(origin: string): Promise<string> {
  const sent = async () =>
    Number(await (await fetch(`${origin}/sent`, { headers: { connection: 'close' } })).text());
  const fetchedBy = async (work: () => unknown) => {
    await sent();
    await work();
    return sent();
  };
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

/** The whole command, with its start and the writing of each scene's maps, against reading and solving in a loop. */
async function scenesTable(origin: string): Promise<string> {
  const names = Array.from({ length: SCENES }, (_, index) => `${small}/${index}.tif`);
  mkdirSync(join(folder, String(small)), { recursive: true });
  for (const [index, name] of names.entries()) {
    const [x, y] = [37, 91].map((step) => (index * step) % (side - small));
    const window = { x, y, width: small, height: small };
    if (!existsSync(join(folder, name)))
      await writeCube(join(folder, name), await readCube(join(folder, 'source.img'), { window }));
  }
  const [modelPath, list, output] = ['small.json', 'small.txt', 'mapped'].map((name) => join(folder, name));
  const model = await fitModel(await readCube(join(folder, names[0])), { endmembers: materials });
  await writeModel(modelPath, model, { force: true });
  const loop = async () => {
    for (const name of names) await applyModel(await readCube(join(folder, name)), model);
  };
  const { medianMs: sum } = await timeMedian(loop, { leastRuns: 1, budgetMs: 0 });
  const rows = [['`readCube` and `applyModel` in turn, from disk', formatMs(sum), times(sum, sum)]];
  for (const [title, base] of [
    ['from disk', folder],
    ['over HTTP', `${origin}/0`],
    ['over HTTP, 30 ms a request', `${origin}/30`],
  ]) {
    writeFileSync(list, names.map((name) => `${base}/${name}`).join('\n'));
    rmSync(output, { recursive: true, force: true });
    const { ms } = await timeOnce(() =>
      command('apply', '--scenes', list, '--model', modelPath, '-o', output, '--no-report'),
    );
    rows.push([`\`apply --no-report\`, ${title}`, formatMs(ms), times(ms, sum)]);
  }
  return markdownTable(['Way', 'Time', 'Ratio'], rows);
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
    if ((only ?? 'tile') === 'tile')
      parts.push('## Opening a URL and reading 256 × 256 × 187 samples', await tileTable(origin));
    if ((only ?? 'bytes') === 'bytes')
      parts.push(
        `## Bytes fetched of ${side} × ${side} × 187 samples, in ${memory}`,
        await bytesTable(origin),
      );
    if ((only ?? 'scenes') === 'scenes')
      parts.push(`## ${SCENES} scenes of ${small} × ${small} × ${bands} samples`, await scenesTable(origin));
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
