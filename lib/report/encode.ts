import { isDeepStrictEqual } from 'node:util';
import { inSlices } from '../internal/event-loop.js';
import type { Spectra, Summary } from '../internal/types.js';
import { expandRamp, RAMPS } from '../io/render.js';
import {
  type Commands,
  type Material,
  type Payload,
  PEAK_LEVEL,
  type Pixels,
  type Place,
  TOP_LEVEL,
} from './browser/payload.js';
import { MOST_SHOWN } from './cells.js';
import { plotterFor, scaledTo } from './curves.js';
import { countCurve, noiseCurves } from './evidence.js';
import { base64, encodeAbundances, encodeMagnitudes, encodeScene } from './layers.js';
import { worstPlaces } from './misfits.js';
import type { Means, Preview } from './preview.js';
import { methodName, shortName } from './wording.js';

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
  /** These two have one for each material. */
  names: string[];
  colors: string[];
  matches?: (ReportMatch | undefined)[];
  preview: Preview;
  /** Where the first pixel lies in the scene's file. */
  origin?: Place;
  /** The stored model, if the spectra were not fitted to this scene, and the RMS residual on its own. */
  applied?: { path: string; residual?: number };
  commands?: Commands;
}

/** Of a library larger than any in use, the page names only those with the most cover. */
const MOST_OTHERS = 20_000;
/** Shared among their names. */
const LETTERS_OF_OTHERS = 20_000;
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

/** Of a sparse solution, only those that were found. */
function largestFirst({ summary: { cover }, preview }: Report): number[] {
  return [...preview.abundances.keys()].sort((a, b) => cover[b] - cover[a]);
}

function pixelsOf({ pixels: { lattice, bands }, records }: Preview, plotted: number[]): Pixels | undefined {
  const places = new Map(bands.map((band, place) => [band, place]));
  const order = plotted.map((band) => places.get(band) ?? -1);
  return records.length > 0 ? { ...lattice, order, records: base64(records) } : undefined;
}

/** The colours beyond the top of a scale are that of the top. */
function rampOf(stops: string[]): string {
  const colors = expandRamp(stops, TOP_LEVEL);
  return base64(
    new Uint8Array(3 * (PEAK_LEVEL + 1)).map((_, at) => colors[at] ?? colors[3 * TOP_LEVEL + (at % 3)]),
  );
}

export async function encodePayload(report: Report): Promise<Payload> {
  const { title, summary, endmembers, names, colors, matches, preview, commands } = report;
  const ranking = largestFirst(report);
  const shown = ranking.slice(0, MOST_SHOWN).sort((a, b) => a - b);
  const others = ranking.slice(MOST_SHOWN, MOST_OTHERS);
  const { axis, curve, bands } = plotterFor(endmembers, shown.length * (matches ? 2 : 1));
  const mapsOf = (materials: number[], maps?: Map<number, Means>): Means[] =>
    materials.flatMap((index) => maps?.get(index) ?? []);
  const { layers, leaders } = await encodeAbundances(
    mapsOf(shown, preview.abundances),
    mapsOf(others, preview.abundances),
  );
  const uncertainty = await encodeMagnitudes(mapsOf(shown, preview.uncertainty));
  const materialOf = (index: number): Material => {
    const spectrum = endmembers.data.subarray(index * endmembers.bands, (index + 1) * endmembers.bands);
    const match = matches?.[index];
    return {
      name: shortName(names[index]),
      number: index + 1,
      color: colors[index],
      cover: summary.cover[index],
      abundance: layers[shown.indexOf(index)],
      uncertainty: uncertainty[shown.indexOf(index)],
      spectrum: curve(spectrum),
      match: match && curve(scaledTo(spectrum, match.spectrum)),
    };
  };
  const materials: Material[] = [];
  await inSlices(shown.length, POINT_COST * endmembers.bands, (from, to) => {
    materials.push(...shown.slice(from, to).map(materialOf));
  });
  const letters = Math.min(200, Math.max(40, LETTERS_OF_OTHERS / others.length));
  return {
    title,
    grid: preview.grid,
    origin: report.origin ?? { x: 0, y: 0 },
    scene: await encodeScene(preview.channels, preview.colorBands.natural),
    residual: (await encodeMagnitudes([preview.residual]))[0],
    misfits: await worstPlaces(preview.residual, preview.grid, summary.warnings),
    brightness: (await encodeMagnitudes([preview.brightness]))[0],
    ramps: {
      abundance: rampOf(RAMPS.abundance),
      residual: rampOf(RAMPS.residual),
      brightness: rampOf(RAMPS.brightness),
    },
    materials,
    ...(others.length > 0 && {
      others: {
        names: others.map((index) => shortName(names[index], letters)),
        cover: others.map((index) => summary.cover[index]),
        leaders,
      },
    }),
    pixelsMapped: summary.scene.pixelsUsed - (summary.library?.unmodelled ?? 0),
    pixels: pixelsOf(preview, bands),
    commands,
    axis,
    noise: noiseCurves(summary, curve),
    count: countCurve(summary),
    convergence: costStages(summary).map(thinCosts),
  };
}
