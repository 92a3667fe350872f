import { inSlices } from '../event-loop.js';
import type { Material, Payload } from './browser/payload.js';
import { plotterFor, scaledTo } from './curves.js';
import { countCurve, noiseCurves } from './evidence.js';
import { encodeAbundances, encodeMagnitudes, encodeScene } from './layers.js';
import { materialColor } from './palette.js';
import { MOST_SHOWN } from './preview.js';
import type { Report, Summary } from './report.js';
import { shorten } from './wording.js';

const LONGEST_NAME = 120;
const MOST_COSTS = 1000;
/** What a point of a material's curves costs, in copied samples. */
const POINT_COST = 32;

export function costStages({
  costHistory,
  iterations,
  stopReason,
  method,
  refinement,
}: Summary): CostStage[] {
  const stages = [{ title: method.toUpperCase(), costHistory, iterations, stopReason }];
  if (refinement) stages.push({ title: 'Refinement', ...refinement });
  return stages.filter((stage) => stage.costHistory.length > 1);
}

export type CostStage = { title: string } & Pick<Summary, 'costHistory' | 'iterations' | 'stopReason'>;

function thinCosts({ costHistory }: CostStage): Payload['convergence'][number] {
  const count = Math.min(MOST_COSTS, costHistory.length);
  const iterations = Array.from({ length: count }, (_, index) =>
    Math.round(1 + (index * (costHistory.length - 1)) / (count - 1)),
  );
  return { iterations, costs: iterations.map((iteration) => costHistory[iteration - 1]) };
}

function largestFirst({ cover }: Summary): number[] {
  return [...cover.keys()].sort((a, b) => cover[b] - cover[a]);
}

/** The materials with the most cover, in their own order. Of a sparse solution, only those that were found. */
export function shownMaterials(summary: Summary): number[] {
  const isSparse = summary.library?.selected !== undefined;
  return largestFirst(summary)
    .filter((index, rank) => !isSparse || rank === 0 || summary.cover[index] !== 0)
    .slice(0, MOST_SHOWN)
    .sort((a, b) => a - b);
}

export async function encodePayload({
  summary,
  endmembers,
  names,
  matches,
  preview,
}: Report): Promise<Payload> {
  const ranking = largestFirst(summary);
  const shown = shownMaterials(summary);
  const { axis, curve } = plotterFor(endmembers, shown.length * (matches ? 2 : 1));
  const abundances = await encodeAbundances(shown.map((index) => preview.abundances[index]));
  const deviations = shown.flatMap((index) => preview.uncertainty?.[index] ?? []);
  const uncertainty = await encodeMagnitudes(deviations);
  const materialOf = (index: number): Material => {
    const spectrum = endmembers.data.subarray(index * endmembers.bands, (index + 1) * endmembers.bands);
    const match = matches?.[index];
    return {
      name: shorten(names[index], LONGEST_NAME),
      color: materialColor(ranking.indexOf(index)),
      abundance: abundances[shown.indexOf(index)],
      uncertainty: uncertainty[shown.indexOf(index)],
      spectrum: curve(spectrum),
      match: match && curve(scaledTo(spectrum, match.spectrum)),
    };
  };
  const materials: Material[] = [];
  await inSlices(shown.length, POINT_COST * endmembers.bands, (from, to) => {
    materials.push(...shown.slice(from, to).map(materialOf));
  });
  return {
    grid: preview.grid,
    scene: await encodeScene(preview.channels, preview.colorBands?.natural),
    residual: (await encodeMagnitudes([preview.residual]))[0],
    brightness: (await encodeMagnitudes([preview.brightness]))[0],
    materials,
    axis,
    noise: noiseCurves(summary, curve),
    count: countCurve(summary),
    convergence: costStages(summary).map(thinCosts),
  };
}
