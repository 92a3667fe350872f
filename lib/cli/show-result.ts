import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Warning } from '../internal/types.js';
import type { SceneJob, StoredSummary } from '../output/index.js';
import { shortNumber } from '../report/browser/payload.js';
import { counted, degrees, dimensions, duration, percent, runs, shorten } from '../report/wording.js';
import { configurePool } from '../runtime.js';
import { withFlagNames } from './failure.js';
import type { Flags } from './flags.js';
import { print, printJson, table, tell, withProgress } from './terminal.js';

const MOST_ROWS = 30;
const BAR_WIDTH = 20;
const LONGEST_NAME = 48;
const LONGEST_LIST = 200;

export async function runAndShow(job: SceneJob, { threads, json }: Flags): Promise<void> {
  const summary = await runJob(job, threads);
  if (json) printJson(summary);
  else print(...describeResult(summary), '', ...pathsWritten(job.output, summary.files));
  showWarnings(summary.warnings);
}

/** Files are unpacked on the pool too. */
export function limitPool(threads?: number): void {
  if (threads !== undefined && threads < availableParallelism()) configurePool({ threads });
}

export async function runJob(job: SceneJob, threads?: number): Promise<StoredSummary> {
  const { runScene } = await import('../output/index.js');
  limitPool(threads);
  return withProgress((controls) => runScene(job, { ...controls, threads }));
}

export function showWarnings(warnings: Warning[]): void {
  for (const { message } of warnings) tell(`warning: ${withFlagNames(message)}`);
}

export function pathsWritten(folder: string, files: string[]): string[] {
  return ['Wrote', ...files.map((name) => `  ${join(folder, name)}`)];
}

export function describeResult(summary: StoredSummary): string[] {
  const { scene, materials, timings, residual, noise, tiling } = summary;
  const pixelsLeftOut = scene.width * scene.height - scene.pixelsUsed;
  const leftOut = [
    ...(pixelsLeftOut > 0 ? [counted(pixelsLeftOut, 'pixel')] : []),
    ...(scene.bandsLeftOut.length > 0 ? [counted(scene.bandsLeftOut.length, 'band')] : []),
  ];
  return [
    `Unmixed ${dimensions(scene)} into ${counted(materials.length, 'material')} in ${duration(timings.total)}.`,
    `RMS residual ${shortNumber(residual)}${noise === undefined ? '' : `, estimated noise ${shortNumber(noise)}`}.` +
      (leftOut.length > 0 ? ` Left out ${leftOut.join(' and ')}.` : ''),
    ...describeBands(summary),
    ...(tiling ? [`The scene exceeds --memory, so it was solved in ${counted(tiling.tiles, 'tile')}.`] : []),
    '',
    ...coverTable(summary),
  ];
}

function describeBands({ bandNoise }: StoredSummary): string[] {
  const { leftOut = [], weights = [] } = bandNoise ?? {};
  const lightened = weights.filter((weight) => weight > 0 && weight < 1).length;
  return [
    ...(leftOut.length > 0
      ? [`Bands that hold only noise, from 0: ${shorten(runs(leftOut), LONGEST_LIST)}.`]
      : []),
    ...(lightened > 0 ? [`Weighted down for their noise: ${counted(lightened, 'band')}.`] : []),
  ];
}

function coverTable({ materials, cover }: StoredSummary): string[] {
  const all = materials.map((material, index) => ({ ...material, share: cover[index] }));
  const shown = all.length > MOST_ROWS ? all.sort((a, b) => b.share - a.share).slice(0, MOST_ROWS) : all;
  const rows = shown.map(({ name, share, match }) => [
    shorten(name, LONGEST_NAME),
    match ? degrees(match.angle) : '',
    percent(share),
    '█'.repeat(Math.round(BAR_WIDTH * Math.min(share, 1))),
  ]);
  const heading = ['Material', shown.some(({ match }) => match) ? 'Angle to library' : '', 'Cover'];
  const more = all.length > shown.length ? [`  and ${all.length - shown.length} with less cover`] : [];
  return [...table([heading, ...rows], 'lrrl'), ...more];
}
