import type { Spectra, Summary } from '../types.js';
import { type Layer, LEFT_OUT, type Payload, TOP_LEVEL } from './browser/payload.js';
import type { Report } from './index.js';
import { materialColor } from './palette.js';
import { MOST_SHOWN } from './preview.js';
import { shorten } from './wording.js';

const LONGEST_NAME = 120;
const MOST_COSTS = 1000;
/** Over all curves; 30 materials and their matches on 4,096 bands stay just below it. */
const MOST_SPECTRUM_POINTS = 256_000;
/** A step this many times the usual one means that bands were removed, and the line must not bridge it. */
const GAP_IN_STEPS = 4;
/** The bands of a multispectral sensor are uneven by design. */
const FEWEST_BANDS_FOR_GAPS = 30;

function base64(values: Uint8Array | Float32Array): string {
  return Buffer.from(values.buffer).toString('base64');
}

function quantiles(values: Float64Array, ...shares: number[]): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
}

function encodeLayer(values: Float64Array, low: number, high: number, gamma = 1): Layer {
  const levels = new Uint8Array(values.length);
  for (let cell = 0; cell < values.length; cell++) {
    const share = Math.min(1, Math.max(0, (values[cell] - low) / (high - low || 1)));
    levels[cell] = Number.isNaN(share) ? LEFT_OUT : Math.round(TOP_LEVEL * share ** gamma);
  }
  return { levels: base64(levels), low, high };
}

/** Natural colours share one scale, so that grey stays grey. False ones lean to their own, for contrast. */
function encodeScene(channels: Float64Array[], natural = false): Layer[] {
  const ranges = channels.map((values) => quantiles(values, 0.005, 0.995));
  const darkest = Math.min(...ranges.map(([low]) => low));
  const brightest = Math.max(...ranges.map(([, high]) => high));
  // Taking off most of the darkest value removes haze without making shadows black.
  const black = darkest - 0.3 * Math.abs(darkest);
  return channels.map((values, channel) => {
    const white = natural ? brightest : (brightest + ranges[channel][1]) / 2;
    return encodeLayer(values, black, white, natural ? 0.6 : 0.8);
  });
}

/** A few outliers must not use up the scale, and an even map should lie in the middle of it. */
function encodeMagnitude(values: Float64Array): Layer {
  const [median, high] = quantiles(values, 0.5, 0.995);
  return encodeLayer(values, 0, Number(Math.max(high, 2 * median).toPrecision(2)));
}

/** The bands from left to right; a band of −1 is a break in the line. */
function plotOrder({ bands, wavelengths }: Spectra, curves: number): { band: number; position: number }[] {
  const stride = Math.ceil((bands * curves) / MOST_SPECTRUM_POINTS);
  const points = Array.from({ length: bands }, (_, band) => ({ band, position: wavelengths?.[band] ?? band }))
    .sort((a, b) => a.position - b.position)
    .filter((_, rank) => rank % stride === 0);
  if (bands < FEWEST_BANDS_FOR_GAPS) return points;

  const steps = Float64Array.from(points.slice(1), ({ position }, rank) => position - points[rank].position);
  const [usualStep] = quantiles(steps, 0.96);
  return points.flatMap((point, rank) =>
    steps[rank] > GAP_IN_STEPS * usualStep
      ? [point, { band: -1, position: point.position + steps[rank] / 2 }]
      : [point],
  );
}

/** An angle ignores brightness, so a match is drawn at the scale that fits best. */
function scaledTo(target: ArrayLike<number>, spectrum: ArrayLike<number>): number[] {
  let [product, power] = [0, 0];
  for (let band = 0; band < target.length; band++) {
    if (!Number.isFinite(target[band] * spectrum[band])) continue;
    product += target[band] * spectrum[band];
    power += spectrum[band] ** 2;
  }
  return Array.from(spectrum, (value, band) =>
    Number.isNaN(target[band]) ? Number.NaN : (value * product) / power,
  );
}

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

/** The materials with the most cover, in their own order. */
export function shownMaterials(summary: Summary): number[] {
  return largestFirst(summary)
    .slice(0, MOST_SHOWN)
    .sort((a, b) => a - b);
}

export function encodePayload({ summary, endmembers, names, matches, preview }: Report): Payload {
  const layers = preview.layers();
  const ranking = largestFirst(summary);
  const shown = shownMaterials(summary);
  const order = plotOrder(endmembers, shown.length * (matches ? 2 : 1));
  const curve = (values: ArrayLike<number>): string =>
    base64(Float32Array.from(order, ({ band }) => values[band] ?? Number.NaN));
  // Abundances that need not sum to one can exceed it.
  const top = Math.max(
    1,
    ...layers.abundances.map((layer) => layer.reduce((a, b) => Math.max(a, b || 0), 0)),
  );

  const materials = shown.map((index) => {
    const spectrum = endmembers.data.subarray(index * endmembers.bands, (index + 1) * endmembers.bands);
    const match = matches?.[index];
    return {
      name: shorten(names[index], LONGEST_NAME),
      color: materialColor(ranking.indexOf(index)),
      abundance: encodeLayer(layers.abundances[index], 0, top),
      spectrum: curve(spectrum),
      match: match && curve(scaledTo(spectrum, match.spectrum)),
    };
  });
  return {
    grid: preview.grid,
    scene: encodeScene(layers.scene, preview.colorBands?.natural),
    residual: encodeMagnitude(layers.residual),
    brightness: encodeMagnitude(layers.brightness),
    materials,
    axis: {
      label: endmembers.wavelengths ? 'Wavelength (nm)' : 'Band',
      positions: order.map(({ position }) => Number(position.toPrecision(7))),
    },
    convergence: costStages(summary).map(thinCosts),
  };
}
