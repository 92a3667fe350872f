import { synthesizeScene } from 'hyperunmix';
import { readSpectra } from 'hyperunmix/io';
import { sharedPath } from '../support/paths.js';
import { markdownTable } from '../support/table.js';
import { colours, heatPanel, imagePanel, linePanel, sheet } from './svg.js';
import {
  type Findings,
  type KnownScene,
  type Measure,
  mean,
  measures,
  paperMethods,
  refined,
  runTrials,
  scoreCells,
  seeds,
  type Trial,
  valuesOf,
} from './trials.js';

const layerCounts = [1, 2, 3, 4, 5, 6];
const alphas = [0.001, 0.01, 0.02, 0.05, 0.1, 0.5, 1];
const lambdas = [0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.5, 1];

const meanOf = (trials: Trial[], measure: Measure): number => mean(valuesOf(trials, measure));

/** The paper does not name its five spectra, so each seed draws its own, with its own blocks and noise. */
export async function makeScenes(): Promise<KnownScene[]> {
  const spectra = await readSpectra(sharedPath('data', 'usgs/USGS_1995_Library.mat'));
  return Promise.all(
    seeds.map(async (seed) => ({
      ...(await synthesizeScene({ spectra, endmembers: 5, seed })),
      scaling: 'none',
    })),
  );
}

export async function compareMethods(scenes: KnownScene[]): Promise<Findings> {
  const trials: Record<string, Trial[]> = {};
  for (const { name, setting } of [...paperMethods, refined]) trials[name] = await runTrials(scenes, setting);
  const rows = Object.entries(trials).map(([name, own]) => [name, ...scoreCells(own)]);
  return {
    title: 'The methods on the synthetic scenes',
    markdown: markdownTable(['Method', 'SAD', 'RMSE'], rows),
    figures: { scene: await drawScene(scenes[0]) },
    trials,
  };
}

export async function varyLayers(scenes: KnownScene[]): Promise<Findings> {
  const trials: Trial[][] = [];
  for (const layers of layerCounts) trials.push(await runTrials(scenes, { refine: false, layers }));
  const winsOverOne = (own: Trial[]): string =>
    measures
      .map((measure) => own.filter((trial, seed) => trial[measure] < trials[0][seed][measure]).length)
      .join(', ');
  const rows = trials.map((own, at) => [layerCounts[at], ...scoreCells(own), at > 0 ? winsOverOne(own) : '']);
  const panels = measures.map((measure) => {
    const values = trials.map((own) => meanOf(own, measure));
    return linePanel([{ values, colour: colours[2] }], Math.ceil(10 * Math.max(...values)) / 10, layerCounts);
  });
  return {
    title: 'Layers',
    markdown: markdownTable(['Layers', 'SAD', 'RMSE', 'Scenes better than with one layer (SAD, RMSE)'], rows),
    figures: {
      layers: sheet({ side: 220, columnTitles: ['SAD by layers', 'RMSE by layers'], rows: [panels] }),
    },
    trials,
  };
}

export async function varyWeights(scenes: KnownScene[]): Promise<Findings> {
  const trials: Trial[][][] = alphas.map(() => []);
  for (const [row, alpha] of alphas.entries()) {
    for (const lambda of lambdas) trials[row].push(await runTrials(scenes, { refine: false, alpha, lambda }));
  }
  const grids = measures.map((measure) => trials.map((line) => line.map((own) => meanOf(own, measure))));
  const tables = grids.map((grid, at) =>
    markdownTable(
      [`${measures[at].toUpperCase()}: α down, λ across`, ...lambdas.map(String)],
      grid.map((line, row) => [alphas[row], ...line.map((value) => value.toFixed(4))]),
    ),
  );
  const panels = grids.map((grid) => heatPanel(grid, alphas, lambdas));
  const columnTitles = ['SAD: α down, λ across', 'RMSE: α down, λ across'];
  return {
    title: 'α and λ',
    markdown: tables.join('\n\n'),
    figures: { weights: sheet({ side: 380, columnTitles, rows: [panels] }) },
    trials,
  };
}

async function drawScene({ cube, endmembers: { data, bands } }: KnownScene): Promise<string> {
  const curves = colours.map((colour, row) => ({
    colour,
    values: data.subarray(row * bands, (row + 1) * bands),
  }));
  const thirdBand = Float64Array.from(cube.data).filter((_, at) => at % bands === 2);
  const brightest = Math.max(...thirdBand);
  const image = await imagePanel(
    thirdBand.map((value) => value / brightest),
    cube.width,
  );
  return sheet({
    side: 220,
    columnTitles: ['Reflectance by band', 'Band 3'],
    rows: [[linePanel(curves, 1, [1, bands]), image]],
  });
}
