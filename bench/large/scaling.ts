import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate, type Spectra } from 'hyperunmix';
import { readSpectra } from 'hyperunmix/io';
import { projectRoot } from '../support/paths.js';
import { formatBytes, formatMs, markdownTable, threeDigits } from '../support/table.js';
import { timeOnce } from '../support/timing.js';
import { materials, rowBytes, stripRows, width, writeSceneFile } from './scene-file.js';

const GiB = 2 ** 30;

export interface ScalingRow {
  bytes: number;
  pixels: number;
  tiles: number;
  ms: number;
  /** Learning from the sample, which does not grow with the scene. */
  learnMs: number;
  peakBytes: number;
  /** Radians: the mean over all the materials, and the rare one's. */
  sad: number;
  rareSad: number;
}

/** Writes a file of at least that size, and runs the command line on its first quarter, its first half and all of it. */
export async function measureScaling(
  folder: string,
  gibibytes: number,
  memory?: string,
): Promise<ScalingRow[]> {
  const strips = Math.ceil((gibibytes * GiB) / (stripRows * rowBytes));
  const scene = join(folder, 'large.img');
  const truth = await writeSceneFile(scene, strips);
  const rows: ScalingRow[] = [];
  for (const share of [0.25, 0.5, 1]) {
    rows.push(await measureCommand(scene, share * strips * stripRows, truth, memory));
  }
  rmSync(scene);
  return rows;
}

async function measureCommand(
  scene: string,
  height: number,
  truth: Spectra,
  memory?: string,
): Promise<ScalingRow> {
  const output = `${scene}.out`;
  const node = ['--require', require.resolve('./peak.js'), join(projectRoot, 'dist/cli/main.js')];
  const command = [
    'run',
    scene,
    '-m',
    `${materials}`,
    '-o',
    output,
    '--window',
    `0,0,${width},${height}`,
    '--json',
  ];
  if (memory) command.push('--memory', memory);
  const { ms, value: child } = await timeOnce(() =>
    spawnSync(process.execPath, [...node, ...command], {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      encoding: 'utf8',
    }),
  );
  if (child.status !== 0) throw new Error(`The command failed: ${child.stderr}`);
  const scores = await evaluate(
    { endmembers: await readSpectra(join(output, 'endmembers.csv')) },
    { endmembers: truth },
  );
  rmSync(output, { recursive: true });
  const { tiling, timings } = JSON.parse(child.stdout);
  return {
    bytes: height * rowBytes,
    pixels: height * width,
    tiles: tiling?.tiles ?? 1,
    ms,
    learnMs: timings.learn ?? 0,
    peakBytes: Number(child.output[3]),
    sad: scores.sad as number,
    rareSad: scores.materials[materials - 1].sad as number,
  };
}

export function scalingTable(rows: ScalingRow[]): string {
  return markdownTable(
    [
      'Samples',
      'Pixels',
      'Tiles',
      'Time',
      'Of it learning',
      'The rest, a GiB',
      'Peak memory',
      'SAD',
      'SAD, rare',
    ],
    rows.map((row) => [
      `${threeDigits(row.bytes / GiB)} GiB`,
      row.pixels.toLocaleString('en-US'),
      row.tiles,
      formatMs(row.ms),
      formatMs(row.learnMs),
      formatMs((row.ms - row.learnMs) / (row.bytes / GiB)),
      formatBytes(row.peakBytes),
      row.sad.toFixed(4),
      row.rareSad.toFixed(4),
    ]),
  );
}
