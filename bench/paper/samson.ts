import type { FloatArray } from 'hyperunmix';
import { loadSamson } from '../support/scenes.js';
import { markdownTable } from '../support/table.js';
import { colours, imagePanel, linePanel, type Panel, sheet } from './svg.js';
import {
  type Contender,
  type Findings,
  type KnownScene,
  meanAndDeviation,
  paperMethods,
  refined,
  runTrials,
  scoreCells,
  seeds,
  solve,
  type Trial,
} from './trials.js';

const materials = ['Soil', 'Tree', 'Water'];
const wavelengthTicks = [401, '645 nm', 889];

/** The paper's table: the SAD of each material, and their mean. */
const published: Record<string, string[]> = {
  STVMLU: ['0.0201 ± 0.0026', '0.0408 ± 0.0029', '0.0926 ± 0.0205', '0.0512 ± 0.0073'],
  MLNMF: ['0.0754 ± 0.1639', '0.0590 ± 0.0387', '0.1001 ± 0.0066', '0.0781 ± 0.0691'],
  'L1/2-RNMF': ['0.0281 ± 0.0039', '0.0514 ± 0.0030', '0.0998 ± 0.0067', '0.0598 ± 0.0045'],
  'L1/2-NMF': ['0.0620 ± 0.1128', '0.0647 ± 0.0503', '0.1167 ± 0.0224', '0.0811 ± 0.0472'],
};

/** The baselines as their own authors start and weight them. 2.1 is Qian's estimate of λ on this scene. */
const variants: Contender[] = [
  { name: 'MLNMF from VCA', setting: { method: 'mlnmf', start: 'vca' } },
  { name: 'L1/2-RNMF from VCA', setting: { method: 'l12-rnmf', start: 'vca' } },
  { name: 'L1/2-NMF from VCA', setting: { method: 'l12-nmf', start: 'vca' } },
  {
    name: 'L1/2-NMF from VCA, λ 2.1, δ 15',
    setting: { method: 'l12-nmf', start: 'vca', lambda: 2.1, delta: 15 },
  },
];

export async function varyLayersOnSamson(): Promise<Findings> {
  const scene: KnownScene = { ...(await loadSamson()), scaling: 'peak' };
  const trials: Record<number, Trial[]> = {};
  for (const layers of [1, 2, 3, 4, 6])
    trials[layers] = await runTrials(
      seeds.map(() => scene),
      { refine: false, layers },
    );
  const rows = Object.entries(trials).map(([layers, own]) => [layers, ...scoreCells(own)]);
  return {
    title: 'Layers on Samson',
    markdown: markdownTable(['Layers', 'SAD', 'RMSE'], rows),
    figures: {},
    trials,
  };
}

export async function compareOnSamson(): Promise<Findings> {
  const scene: KnownScene = { ...(await loadSamson()), scaling: 'peak' };
  const trials: Record<string, Trial[]> = {};
  for (const { name, setting } of [...paperMethods, refined, ...variants]) {
    trials[name] = await runTrials(
      seeds.map(() => scene),
      setting,
    );
  }
  const rows = Object.entries(trials).flatMap(([name, own]) => [
    [
      name,
      ...materials.map((_, at) => meanAndDeviation(own.map((trial) => trial.materialSads[at]))),
      ...scoreCells(own),
    ],
    ...(name in published ? [['*in the paper*', ...published[name]]] : []),
  ]);
  return {
    title: 'Samson',
    markdown: markdownTable(['Method', ...materials, 'Mean SAD', 'RMSE'], rows),
    figures: await draw(scene),
    trials,
  };
}

const rowOf = (data: FloatArray, row: number, length: number): Float64Array =>
  Float64Array.from(data.subarray(row * length, (row + 1) * length));

/** The first seed's spectra and maps, both in the reference's scaling. */
async function draw(scene: KnownScene): Promise<Findings['figures']> {
  const { width, height, bands } = scene.cube;
  const spectraRows: Panel[][] = [];
  const mapRows = [await Promise.all(referenceMaps(scene).map((map) => imagePanel(map, width)))];
  for (const { setting } of [...paperMethods, refined]) {
    const { result, scores } = await solve(scene, setting, 0);
    const found = scores.materials.map(({ estimate }) => {
      const spectrum = rowOf(result.endmembers.data, estimate, bands);
      const peak = Math.max(...spectrum);
      const weights = rowOf(result.abundances.data, estimate, width * height).map((value) => value * peak);
      return { spectrum: spectrum.map((value) => value / peak), weights };
    });
    spectraRows.push(
      found.map(({ spectrum }, at) => {
        const reference = { values: rowOf(scene.endmembers.data, at, bands), colour: colours[0] };
        return linePanel(
          [reference, { values: spectrum, colour: colours[1], dashed: true }],
          1,
          wavelengthTicks,
        );
      }),
    );
    const totalAt = (pixel: number): number => found.reduce((sum, { weights }) => sum + weights[pixel], 0);
    const maps = found.map(({ weights }) => weights.map((value, pixel) => value / totalAt(pixel)));
    mapRows.push(await Promise.all(maps.map((map) => imagePanel(map, width))));
  }
  const names = [...paperMethods.map(({ name }) => name), 'Refined'];
  const sideways = (rows: Panel[][]): Panel[][] => materials.map((_, at) => rows.map((row) => row[at]));
  return {
    'samson-spectra': sheet({
      side: 150,
      columnTitles: names,
      rowTitles: materials,
      rows: sideways(spectraRows),
    }),
    'samson-maps': sheet({
      side: 124,
      columnTitles: ['Reference', ...names],
      rowTitles: materials,
      rows: sideways(mapRows),
    }),
  };
}

function referenceMaps({ abundances: { data, width, height, bands, interleave } }: KnownScene): number[][] {
  const pixels = width * height;
  return materials.map((_, band) =>
    Array.from(
      { length: pixels },
      (_, pixel) => data[interleave === 'bsq' ? band * pixels + pixel : pixel * bands + band],
    ),
  );
}
