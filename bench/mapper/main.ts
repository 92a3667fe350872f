// What a small call of a mapper costs, in pixels of a large cube. With --against, compares another built checkout.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { getHeapStatistics } from 'node:v8';
import * as ours from 'hyperunmix';
import { machineSentence } from '../support/machine.js';
import { writeResults } from '../support/results.js';
import { markdownTable } from '../support/table.js';
import { median, timeOnce } from '../support/timing.js';

const [width, height, bands, count] = [640, 640, 224, 6];
const ROUNDS = 15;

/** The nanoseconds that one call takes, among enough to outlast the clock's grain. */
function timeBatch(call: () => unknown, calls: number): number {
  const began = performance.now();
  for (let done = 0; done < calls; done++) call();
  return (1e6 * (performance.now() - began)) / calls;
}

/** A collection within a batch makes its growth negative, so those are left out. */
function heapPerCall(call: () => unknown): number {
  const growths = Array.from({ length: 21 }, () => {
    const before = getHeapStatistics().used_heap_size;
    timeBatch(call, 200);
    return (getHeapStatistics().used_heap_size - before) / 200;
  });
  return median(growths.filter((growth) => growth >= 0));
}

async function main(): Promise<void> {
  const { against } = parseArgs({ options: { against: { type: 'string' } } }).values;
  const other: typeof ours | undefined = against && require(resolve(against));
  const scene = await ours.synthesizeScene({ width, height, bands, endmembers: count, purity: 1, snr: 30 });
  const data = new Uint16Array(scene.cube.data.map((value) => Math.max(0, 1e4 * value)));
  const cube = { data, width, height, bands };
  const model = await ours.fitModel(cube, {
    spectra: { data: scene.endmembers.data.map((value) => 1e4 * value), count, bands },
  });
  const mapper = ours.createMapper(model, { threads: 1 });

  // Each call gets other pixels, as it would from a stream.
  const streamOf = (pixels: number): (() => unknown) => {
    const into = {
      abundances: new Float32Array(count * pixels),
      brightness: new Float32Array(pixels),
      residual: new Float32Array(pixels),
    };
    const cubes = Array.from({ length: height }, (_, y) => ({
      data: data.subarray(y * width * bands, (y * width + pixels) * bands),
      width: pixels,
      height: 1,
      bands,
    }));
    let next = 0;
    return () => mapper.mapSync(cubes[next++ % height], into);
  };
  const [pixel, line] = [streamOf(1), streamOf(width)];
  const perPixel = async (call: () => unknown): Promise<number> =>
    (1e6 * (await timeOnce(call)).ms) / (width * height);
  const measures: Record<string, () => number | Promise<number>> = {
    apply: () => perPixel(() => ours.applyModel(cube, model, { threads: 1 })),
    whole: () => perPixel(() => mapper.mapSync(cube)),
    pixel: () => timeBatch(pixel, 4 * height),
    line: () => timeBatch(line, height),
    ...(other && { other: () => perPixel(() => other.applyModel(cube, model, { threads: 1 })) }),
  };
  // Taking turns spreads any drift of the machine over all.
  const samples: Record<string, number[]> = Object.fromEntries(
    Object.keys(measures).map((name) => [name, []]),
  );
  for (let round = 0; round < ROUNDS; round++)
    for (const name in measures) samples[name].push(await measures[name]());
  const ns = Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));

  const rows = [
    ['applyModel, a pixel of the large cube', `${ns.apply.toFixed(1)} ns`, '1 pixel'],
    [
      'mapSync, a pixel of the large cube',
      `${ns.whole.toFixed(1)} ns`,
      `${(ns.whole / ns.apply).toFixed(2)} pixels`,
    ],
    [
      'mapSync of one pixel',
      `${(ns.pixel / 1000).toFixed(1)} µs`,
      `${(ns.pixel / ns.apply).toFixed(0)} pixels`,
    ],
    [
      `mapSync of a line of ${width}`,
      `${(ns.line / 1000).toFixed(1)} µs`,
      `${(ns.line / ns.apply / width).toFixed(2)} times its pixels`,
    ],
    ['Heap a call, with into', `${heapPerCall(line).toFixed(0)} bytes`, ''],
    ...(other
      ? [
          [
            "The other build's applyModel",
            `${ns.other.toFixed(1)} ns`,
            `ours takes ${(ns.apply / ns.other).toFixed(2)} of that`,
          ],
        ]
      : []),
  ];
  const report = `${markdownTable(['Call', 'Cost', 'Ratio'], rows)}\n\nFCLS, ${count} spectra, ${bands} uint16 bands, one thread. ${machineSentence()}`;
  console.log(report);
  writeResults('mapper', ns, report);
}

void main();
