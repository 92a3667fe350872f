import { relativeDifference } from '#dist/cli/bench/comparison.js';
import { formatMs } from '../../support/table.js';
import { calls } from '../calls.js';
import { measure, onOneAndAll, ratios, requireAgreement } from '../measure.js';
import { buildRoofline, runRoofline } from '../native.js';
import { formatRatio, type Report, threadHeadings, timeCells } from '../report.js';
import { large } from '../scenes.js';

export async function fcls(): Promise<Report> {
  buildRoofline();
  const scene = await large(6);
  const { cube } = scene;
  const data = new Float32Array(new SharedArrayBuffer(cube.data.byteLength));
  data.set(cube.data);
  const inSharedMemory = { ...scene, cube: { ...cube, data } };
  const answers = [await calls.fcls(scene, 1), await calls.fcls(inSharedMemory, 1)];
  requireAgreement(
    'FCLS in shared memory',
    relativeDifference(answers[1].abundances.data, answers[0].abundances.data),
    0,
  );

  const read = await onOneAndAll(async (threads) => ({
    ms: (1000 * data.byteLength) / runRoofline(threads, cube).read,
  }));
  const ordinary = await onOneAndAll((threads) => measure(() => calls.fcls(scene, threads)));
  const shared = await onOneAndAll((threads) => measure(() => calls.fcls(inSharedMemory, threads)));
  const row = (name: string, times: typeof ordinary): string[] => [
    name,
    ...timeCells(times),
    ...Object.values(ratios(times, read)).map(formatRatio),
  ];
  return {
    title: `FCLS against a plain read: ${scene.name}`,
    headings: ['Call', ...threadHeadings, ...threadHeadings.map((heading) => `Reads, ${heading}`)],
    rows: [
      ['a plain native read', formatMs(read.one.ms), formatMs(read.all.ms)],
      row('FCLS on an ordinary Float32Array', ordinary),
      row('FCLS on a SharedArrayBuffer', shared),
    ],
    notes: [
      'The read is a vector sum over as many bytes as the cube has, in huge pages, by the fastest of four access patterns.',
      'Memory that JavaScript could take away is read while its thread waits, or copied out by that thread beside those counted here.',
    ],
    targets: [
      { what: 'FCLS / a plain read', scene: scene.name, goal: { atMost: 4 }, ...ratios(ordinary, read) },
    ],
    figures: { read, ordinary, shared },
  };
}
