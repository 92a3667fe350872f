// From a file to maps and a report, beside merely reading that file with GDAL or h5py; and stalls on the way.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { machineSentence } from '../support/machine.js';
import { projectRoot } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { formatMs, markdownTable } from '../support/table.js';
import { timeOnce } from '../support/timing.js';
import type { Cost, Task } from './child.js';
import { bands, type Form, formsFor, materials, writeLibrary, writeScene } from './scene-files.js';

const { side, runs, only } = new Command('files')
  .option('--side <pixels>', "the scene's width and height", Number, 512)
  .option('--runs <count>', 'each time is the best of these, and each stall the worst', Number, 2)
  .option('--only <word>', 'the files whose names hold this, such as tif or gzip', '')
  .parse()
  .opts<{ side: number; runs: number; only: string }>();

const python = process.env.HYPERUNMIX_BENCH_PYTHON ?? '/usr/bin/python3';

type Time = Omit<Cost, 'stallMs'>;

interface FileRow {
  title: string;
  rival: Time;
  read: Cost;
  runMs: number;
}

const execute = (command: string, ...words: string[]): string =>
  execFileSync(command, words, { encoding: 'utf8', stdio: 'pipe' });
const peer = (...words: string[]): string =>
  execute(python, '-B', join(projectRoot, 'bench/files/peer.py'), ...words);

async function repeat<Value>(measure: () => Value | Promise<Value>): Promise<Value[]> {
  const values: Value[] = [];
  while (values.length < runs) values.push(await measure());
  return values;
}

function best(times: Time[]): Time {
  return { ms: Math.min(...times.map(({ ms }) => ms)), cpuMs: Math.min(...times.map(({ cpuMs }) => cpuMs)) };
}

async function costOf(task: Task, path: string): Promise<Cost> {
  const costs = await repeat<Cost>(() =>
    JSON.parse(execute(process.execPath, join(__dirname, 'child.js'), task, path)),
  );
  return { ...best(costs), stallMs: Math.max(...costs.map(({ stallMs }) => stallMs)) };
}

async function measureFile(folder: string, scene: string, { name, title, settings }: Form): Promise<FileRow> {
  const own = mkdtempSync(join(folder, 'file-'));
  const path = join(own, name);
  peer('write', scene, path, JSON.stringify(settings));
  const rival = best(await repeat<Time>(() => JSON.parse(peer('read', path))));
  const read = await costOf('cube', path);
  const command = [
    join(projectRoot, 'dist/cli/main.js'),
    'run',
    path,
    '-m',
    `${materials}`,
    '-o',
    `${path}.out`,
    '--force',
  ];
  const commands = await repeat(() => timeOnce(() => execute(process.execPath, ...command)));
  rmSync(own, { recursive: true });
  return { title, rival, read, runMs: Math.min(...commands.map(({ ms }) => ms)) };
}

function filesTable(rows: FileRow[]): string {
  const times = (ours: number, theirs: number): string => `${(ours / theirs).toFixed(2)}×`;
  return markdownTable(
    ['File', 'GDAL or h5py reads it', '`readCube`', 'Its CPU time', 'Its longest stall', '`hyperunmix run`'],
    rows.map(({ title, rival, read, runMs }) => [
      title,
      formatMs(rival.ms),
      times(read.ms, rival.ms),
      times(read.cpuMs, rival.cpuMs),
      formatMs(read.stallMs),
      `${formatMs(runMs)}, ${times(runMs, rival.ms)}`,
    ]),
  );
}

async function main(folder: string): Promise<void> {
  const [scene, library] = ['scene.img', 'library.csv'].map((name) => join(folder, name));
  await writeScene(scene, side);
  const files: FileRow[] = [];
  for (const form of formsFor(side).filter(({ name }) => name.includes(only)))
    files.push(await measureFile(folder, scene, form));
  await writeLibrary(library, side);
  const stalls = {
    [`Reading a CSV file of ${side} spectra`]: (await costOf('spectra', library)).stallMs,
    'Writing the result and its report': (await costOf('report', scene)).stallMs,
  };
  const markdown = [
    machineSentence(),
    `## From a file of ${side} × ${side} × ${bands} samples to maps and a report`,
    "Ratios are to the rival's read, with the file in the page cache. Only `hyperunmix run` includes starting a process.",
    filesTable(files),
    markdownTable(
      ['Call', 'Longest stall'],
      Object.entries(stalls).map(([call, ms]) => [call, formatMs(ms)]),
    ),
  ].join('\n\n');
  writeResults('files', { side, files, stalls }, markdown);
  console.log(markdown);
}

const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-files-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
main(folder).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
