import { runtimeInfo } from 'hyperunmix';
import { type CallName, labels } from '../calls.js';
import { type Outcome, runInChild } from '../child.js';
import { onOneAndAll, type Pair, requireAgreement } from '../measure.js';
import { formatRatio, type Report, threadHeadings, timeCells } from '../report.js';
import { generate, type Scene, samson } from '../scenes.js';

/** The OpenBLAS kernel that a processor with nothing better than this target would get. */
const blasCores: Record<string, string> =
  process.arch === 'x64' ? { avx2: 'Haswell', baseline: 'Nehalem' } : {};

interface Entry extends Pair<Outcome> {
  scene: string;
  call: CallName;
  slowdown: number;
}

async function onEveryTarget(scene: Scene, call: CallName): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const target of runtimeInfo().vectorTargets.toReversed()) {
    const env = {
      HYPERUNMIX_VECTOR_TARGET: target,
      ...(target in blasCores && { OPENBLAS_CORETYPE: blasCores[target] }),
    };
    const times = await onOneAndAll(async (threads) => runInChild(scene, { call, threads }, env));
    const best = (entries[0] ?? times).one;
    requireAgreement(`The misfit on ${target}`, Math.abs(times.one.residual / best.residual - 1), 0.01);
    entries.push({ scene: scene.name, call, ...times, slowdown: times.one.ms / best.ms });
  }
  return entries;
}

export async function vectors(): Promise<Report> {
  const entries: Entry[] = [];
  const plan: [Scene, CallName[]][] = [
    [await samson(), ['paper', 'default']],
    [await generate(256, 256, 6), ['paper', 'fcls']],
  ];
  for (const [scene, names] of plan) {
    for (const call of names) entries.push(...(await onEveryTarget(scene, call)));
  }
  return {
    title: 'Vector targets',
    headings: ['Scene', 'Call', 'Target', 'BLAS kernel', ...threadHeadings, 'Over the best, 1 thread'],
    rows: entries.map((entry) => [
      entry.scene,
      labels[entry.call],
      entry.one.vectorTarget,
      entry.one.blasKernel,
      ...timeCells(entry),
      formatRatio(entry.slowdown),
    ]),
    notes: ['Each target runs in its own process, on this processor. Their misfits agree within 1%.'],
    targets: [],
    figures: entries,
  };
}
