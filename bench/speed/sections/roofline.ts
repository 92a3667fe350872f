import { formatMs, threeDigits } from '../../support/table.js';
import { traceCore } from '../calls.js';
import { onOneAndAll } from '../measure.js';
import { buildRoofline, type Kernel, type Roofline, runRoofline } from '../native.js';
import { type Report, threadHeadings } from '../report.js';
import { large } from '../scenes.js';

interface Standing {
  limit: 'memory' | 'arithmetic';
  share: number;
}

/** No kernel can be faster than its arithmetic at the peak, nor than its traffic at the best bandwidth. */
function standingOf(kernel: Kernel, { read, rewrite, singlePeak, doublePeak }: Roofline): Standing {
  const { operations, bytesRead, bytesWritten, inDouble, seconds } = kernel;
  const arithmetic = operations / (inDouble ? doublePeak : singlePeak);
  const memory = Math.max(bytesRead / read, (bytesRead + bytesWritten) / Math.max(read, rewrite));
  return {
    limit: memory > arithmetic ? 'memory' : 'arithmetic',
    share: Math.max(arithmetic, memory) / seconds,
  };
}

const giga = (perSecond: number): string => threeDigits(perSecond / 1e9);

const describeLimits = ({ read, rewrite, singlePeak, doublePeak }: Roofline, index: number): string =>
  `${threadHeadings[index]}: ${giga(read)} GB/s reading and ${giga(rewrite)} GB/s reading and writing back; ` +
  `${giga(singlePeak)} GFLOP/s in single precision and ${giga(doublePeak)} in double.`;

export async function roofline(): Promise<Report> {
  buildRoofline();
  const { name: scene, cube, spectra } = await large(6);
  const rank = (await traceCore(cube, spectra.count, 1)).options.candidates.count;
  const { one, all } = await onOneAndAll(async (threads) =>
    runRoofline(threads, cube, { materials: spectra.count, rank }),
  );
  const kernels = one.kernels.map(({ name }, index) => ({
    name,
    runs: [one, all].map((run) => ({ ...run.kernels[index], ...standingOf(run.kernels[index], run) })),
  }));
  return {
    title: `Kernels against the machine's limits: ${scene}, ${rank} candidates`,
    headings: ['Kernel', ...threadHeadings.flatMap((heading) => [heading, 'GFLOP/s', 'Of its bound'])],
    rows: kernels.map(({ name, runs }) => [
      name,
      ...runs.flatMap(({ seconds, operations, share, limit }) => [
        formatMs(1000 * seconds),
        giga(operations / seconds),
        `${Math.round(100 * share)}% (${limit})`,
      ]),
    ]),
    notes: [
      ...[one, all].map(describeLimits),
      'Only the operations and traffic that the mathematics needs are counted (native/bench/kernels.cc), and every ' +
        'operation is held against the multiply-add peak. Pivoting is credited with one round, in double precision.',
      'Covariance and projection include decoding and screening the samples. The abundance sweep includes the next ' +
        "iteration's first layer sums, as in the solver.",
    ],
    targets: kernels.map(({ name, runs }) => ({
      what: `${name}, its bound / its time`,
      scene,
      goal: { atLeast: 0.5 },
      one: runs[0].share,
      all: runs[1].share,
    })),
    figures: { rank, limits: [one, all].map(({ kernels: _kernels, ...limits }) => limits), kernels },
  };
}
