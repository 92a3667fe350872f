import { isDeepStrictEqual } from 'node:util';
import { inSlices } from '../internal/event-loop.js';
import { materialColor } from '../internal/model.js';
import type { Spectra, Summary } from '../internal/types.js';
import { expandRamp, RAMPS } from '../io/render.js';
import { type Material, type Payload, TOP_LEVEL } from './browser/payload.js';
import { MOST_SHOWN } from './cells.js';
import { plotterFor, scaledTo } from './curves.js';
import { countCurve, noiseCurves } from './evidence.js';
import { base64, encodeAbundances, encodeMagnitudes, encodeScene } from './layers.js';
import { worstPlaces } from './misfits.js';
import type { Preview } from './preview.js';
import { methodName, shorten } from './wording.js';

/** The library spectrum nearest to an endmember. */
export interface ReportMatch {
  name: string;
  /** Its row in the library. */
  index: number;
  /** Radians. */
  angle: number;
  /** On the endmember's bands, at any scale. */
  spectrum: ArrayLike<number>;
}

export interface Report {
  title: string;
  summary: Summary;
  endmembers: Spectra;
  /** One a material. */
  names: string[];
  matches?: (ReportMatch | undefined)[];
  preview: Preview;
  /** The path of the stored model, if the spectra were not fitted to this scene. */
  appliedModel?: string;
}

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
  // A refined result may repeat the refinement's costs as its own.
  const isRepeated = isDeepStrictEqual(costHistory, refinement?.costHistory);
  const stages = isRepeated ? [] : [{ title: methodName(method), costHistory, iterations, stopReason }];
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
export function shownMaterials({ summary, preview }: Report): number[] {
  return largestFirst(summary)
    .filter((index) => preview.abundances.has(index))
    .slice(0, MOST_SHOWN)
    .sort((a, b) => a - b);
}

export async function encodePayload(report: Report): Promise<Payload> {
  const { summary, endmembers, names, matches, preview } = report;
  const shown = shownMaterials(report);
  const ranking = largestFirst(summary).filter((index) => shown.includes(index));
  const { axis, curve } = plotterFor(endmembers, shown.length * (matches ? 2 : 1));
  const abundances = await encodeAbundances(shown.flatMap((index) => preview.abundances.get(index) ?? []));
  const deviations = shown.flatMap((index) => preview.uncertainty?.get(index) ?? []);
  const uncertainty = await encodeMagnitudes(deviations);
  const materialOf = (index: number): Material => {
    const spectrum = endmembers.data.subarray(index * endmembers.bands, (index + 1) * endmembers.bands);
    const match = matches?.[index];
    return {
      name: shorten(names[index], LONGEST_NAME),
      // By rank of cover, so that the clearest colours fill the largest areas.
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
  const ramp = (name: keyof typeof RAMPS): string => base64(expandRamp(RAMPS[name], TOP_LEVEL));
  return {
    grid: preview.grid,
    scene: await encodeScene(preview.channels, preview.colorBands.natural),
    residual: (await encodeMagnitudes([preview.residual]))[0],
    misfits: await worstPlaces(preview.residual, preview.grid),
    brightness: (await encodeMagnitudes([preview.brightness]))[0],
    ramps: { abundance: ramp('abundance'), residual: ramp('residual'), brightness: ramp('brightness') },
    materials,
    axis,
    noise: noiseCurves(summary, curve),
    count: countCurve(summary),
    convergence: costStages(summary).map(thinCosts),
  };
}
