// Each library method beside NumPy and SciPy. With --quick it only checks that they agree.
import { type AbundanceOptions, estimateAbundances } from 'hyperunmix';
import {
  atBest,
  formatMeasurement,
  measure,
  measureTimed,
  onOneAndAll,
  ratios,
  requireAgreement,
} from '../speed/measure.js';
import { pythonMissing, withPython } from '../speed/python.js';
import { machineSentence } from '../support/machine.js';
import { writeResults } from '../support/results.js';
import { markdownTable, threeDigits } from '../support/table.js';
import { type LibraryScene, minerals, potsdam } from './scenes.js';

interface Race {
  options: AbundanceOptions;
  scene(): Promise<LibraryScene>;
  /** A task of peers.py, and its settings. */
  peer: string;
  settings?: object;
  /** On the mean difference of the abundances. Absent for another algorithm, whose error is shown instead. */
  limit?: number;
}

const races: Record<string, Race> = {
  sparse: {
    options: { method: 'sparse' },
    scene: () => minerals(75, 5, 240),
    peer: 'clsunsal',
    settings: { lambda: 0.5 },
  },
  'sparse-large': {
    options: { method: 'sparse' },
    scene: () => minerals(160, 5, 240),
    peer: 'clsunsal',
    settings: { lambda: 1 },
  },
  bundles: { options: { method: 'bundles' }, scene: () => potsdam(400), peer: 'bundles', limit: 0.01 },
  mesma: { options: { method: 'mesma' }, scene: () => potsdam(400), peer: 'mesma', limit: 0.01 },
  'monte-carlo': {
    options: { method: 'monte-carlo', uncertainty: true },
    scene: () => potsdam(64),
    peer: 'monte_carlo',
    limit: 1e-4,
  },
  uncertainty: {
    options: { uncertainty: true },
    scene: () => minerals(256, 8, 8),
    peer: 'uncertainty',
    limit: 1e-3,
  },
};

type Values = Float32Array | Float64Array;

function meanOver(values: Values, term: (value: number, index: number) => number): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += term(values[i], i);
  return sum / values.length;
}

function sre(found: Values, truth: Values): string {
  const ratio =
    meanOver(truth, (share) => share ** 2) / meanOver(truth, (share, i) => (share - found[i]) ** 2);
  return `${(10 * Math.log10(ratio)).toFixed(1)} dB`;
}

async function run(name: string, { options, scene, peer: task, settings, limit }: Race): Promise<string[]> {
  const { name: sceneName, cube, library, truth } = await scene();
  const ours = await onOneAndAll((threads) =>
    measure(() => estimateAbundances(cube, library, { ...options, threads })),
  );
  const { abundances, model } = ours.one.value;
  const classOf = library.classes?.map((each) => abundances.bandNames?.indexOf(each));
  // The peers are given the bands as we weighted them, and are not timed for that.
  const weights = model.bandWeights ?? new Array<number>(cube.bands).fill(1);
  const weighted = (value: number, i: number): number =>
    model.bandsLeftOut.includes(i % cube.bands) ? 0 : value * weights[i % cube.bands];
  const request = { spectra: Array.from(library.data, weighted), classOf, ...settings };
  const theirs = await withPython(
    { ...cube, data: cube.data.map(weighted) },
    (peer) =>
      onOneAndAll((threads) =>
        measureTimed(() => peer<{ abundances: Values }>(task, threads, request), { patienceMs: 2500 }),
      ),
    'bench/library/peers.py',
  );
  const times = [ours.one, ours.all].map(formatMeasurement).join(' / ');
  if (!theirs) return [name, sceneName, times, pythonMissing];

  const found = theirs.one.value.abundances;
  const difference = meanOver(abundances.data, (share, i) => Math.abs((share || 0) - found[i]));
  const best = atBest(theirs);
  return [
    name,
    sceneName,
    times,
    [best.one, best.all].map(formatMeasurement).join(' / '),
    Object.values(ratios(best, ours)).map(threeDigits).join(' / '),
    limit
      ? `mean difference ${requireAgreement(name, difference, limit)}`
      : `SRE ${sre(abundances.data, truth as Values)} against ${sre(found, truth as Values)}`,
  ];
}

async function main(): Promise<void> {
  const wanted = process.argv.slice(2).filter((word) => word in races);
  const rows: string[][] = [];
  for (const name of wanted.length > 0 ? wanted : Object.keys(races)) rows.push(await run(name, races[name]));
  const headings = [
    'Method',
    'Scene',
    'Ours, one thread / all',
    'Python',
    'Times as fast (goal 20)',
    'Agreement',
  ];
  const page = `${machineSentence()}\n\n${markdownTable(headings, rows)}`;
  console.log(page);
  writeResults('library', rows, page);
}

void main();
