import { formatBytes } from '../../support/table.js';
import { labels } from '../calls.js';
import { runInChild } from '../child.js';
import { allThreads } from '../measure.js';
import { formatRatio, type Report } from '../report.js';
import { large } from '../scenes.js';

export async function memory(): Promise<Report> {
  const scene = await large(6);
  const cubeBytes = scene.cube.data.byteLength;
  const peaks = (['paper', 'default', 'fcls'] as const).map((call) => {
    const { extraBytes } = runInChild(scene, { call, threads: allThreads, once: true });
    return { label: labels[call], extraBytes, share: extraBytes / cubeBytes };
  });
  return {
    title: `Peak memory: ${scene.name}`,
    headings: ['Call', 'Beyond the input', 'Of the cube'],
    rows: peaks.map(({ label, extraBytes, share }) => [label, formatBytes(extraBytes), formatRatio(share)]),
    notes: [
      `The float32 cube is ${formatBytes(cubeBytes)}. Each call runs once on ${allThreads} threads in a fresh process; ` +
        'the figure is the rise of its resident memory, the result included.',
    ],
    targets: peaks.map(({ label, share }) => ({
      what: `${label}, extra memory / the cube`,
      scene: scene.name,
      goal: { atMost: 0.5 },
      all: share,
    })),
    figures: { cubeBytes, peaks },
  };
}
