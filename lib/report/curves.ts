// Lays values by band along the spectral axis, for plotting.
import { shownAxis } from '../internal/spectral-axis.js';
import type { Spectra } from '../internal/types.js';
import type { Axis } from './browser/payload.js';
import { MOST_SPECTRUM_POINTS } from './cells.js';
import { base64, quantiles } from './layers.js';

/** A step this many times the usual one means that bands were removed, and the line must not bridge it. */
const GAP_IN_STEPS = 4;
/** The bands of a multispectral sensor are uneven by design. */
const FEWEST_BANDS_FOR_GAPS = 30;

/** The bands in rising order of position; a band of −1 is a break in the line. */
function plotOrder(positions: number[], curves: number): { band: number; position: number }[] {
  const bands = positions.length;
  const stride = Math.ceil((bands * curves) / MOST_SPECTRUM_POINTS);
  const points = positions
    .map((position, band) => ({ band, position }))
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
export function scaledTo(target: ArrayLike<number>, spectrum: ArrayLike<number>): number[] {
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

export interface Plotter {
  axis: Axis;
  /** The band at each point of the axis, or −1 at a break. */
  bands: number[];
  /** Takes one value a band. */
  curve(values: ArrayLike<number | null>): string;
}

export function plotterFor(spectra: Spectra, curves: number): Plotter {
  const shown = shownAxis(spectra);
  const values = shown?.values ?? Array.from({ length: spectra.bands }, (_, band) => band);
  const order = plotOrder(values, curves);
  return {
    axis: {
      label: shown?.label ?? 'Band',
      positions: order.map(({ position }) => Number(position.toPrecision(7))),
      whole: !shown,
      falls: shown?.quantity !== 'wavelength' && values[0] > values[values.length - 1],
    },
    bands: order.map(({ band }) => band),
    curve(byBand) {
      const points = new Float32Array(order.length);
      for (let i = 0; i < order.length; i++) points[i] = byBand[order[i].band] ?? Number.NaN;
      return base64(points);
    },
  };
}
