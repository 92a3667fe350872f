import type { Cube, Interleave, SampleArray } from 'hyperunmix';
import { relativeDifference } from '#dist/cli/bench/comparison.js';
import { formatMs } from '../../support/table.js';
import { calls } from '../calls.js';
import {
  allThreads,
  type Measurement,
  measure,
  onOneAndAll,
  type Pair,
  requireAgreement,
} from '../measure.js';
import type { Report } from '../report.js';
import { generate } from '../scenes.js';

const interleaves: Interleave[] = ['bip', 'bil', 'bsq'];
const sampleArrays: (new (values: Int8Array) => SampleArray)[] = [
  Float32Array,
  Float64Array,
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
];

/** Small enough whole numbers for every type to hold the same scene. */
const fullScale = 100;
const effort = { budgetMs: 100 };

function quantised({ data, width, height, bands }: Cube, interleave: Interleave): Int8Array {
  const [rowStep, pixelStep, bandStep] = {
    bip: [width * bands, bands, 1],
    bil: [width * bands, 1, width],
    bsq: [width, 1, width * height],
  }[interleave];
  const values = new Int8Array(data.length);
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      for (let band = 0; band < bands; band++, from++) {
        values[y * rowStep + x * pixelStep + band * bandStep] = Math.min(
          127,
          Math.max(0, data[from] * fullScale + 0.5),
        );
      }
    }
  }
  return values;
}

export async function layouts(): Promise<Report> {
  const scene = await generate(512, 512, 6);
  const spectra = { ...scene.spectra, data: scene.spectra.data.map((value) => value * fullScale) };
  const figures: Record<string, Record<string, Pair<Measurement>>> = {};
  let expected: ArrayLike<number> | undefined;
  for (const interleave of interleaves) {
    const values = quantised(scene.cube, interleave);
    for (const Samples of sampleArrays) {
      const converted = { spectra, cube: { ...scene.cube, data: new Samples(values), interleave } };
      const answer = (await calls.fcls(converted, allThreads)).abundances.data;
      expected ??= answer;
      requireAgreement(`${Samples.name} in ${interleave}`, relativeDifference(answer, expected), 1e-5);
      figures[Samples.name] ??= {};
      figures[Samples.name][interleave] = await onOneAndAll((threads) =>
        measure(async () => void (await calls.fcls(converted, threads)), effort),
      );
    }
  }
  return {
    title: `Sample types and interleaves: FCLS on ${scene.name}`,
    headings: ['Samples', ...interleaves],
    rows: Object.entries(figures).map(([type, times]) => [
      type,
      ...Object.values(times).map(({ one, all }) => `${formatMs(one.ms)} / ${formatMs(all.ms)}`),
    ]),
    notes: [`On 1 thread / on ${allThreads}. Every form holds the same values, and their abundances agree.`],
    targets: [],
    figures,
  };
}
