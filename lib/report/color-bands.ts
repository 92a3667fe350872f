import { shownAxis } from '../spectral-axis.js';
import type { CubeDescription } from '../types.js';
import { shortNumber } from './browser/payload.js';

/** The bands shown as red, green and blue. */
export interface ColorBands {
  bands: number[];
  natural: boolean;
  caption: string;
}

const NATURAL_NANOMETRES = [640, 550, 470];
const NATURAL_TOLERANCE = 45;
/** On a sensor that spans 400 to 2500 nm, these are short-wave infrared, near infrared and red. */
const FALSE_COLOR_POSITIONS = [0.75, 0.25, 0.12];

function falseColor(scene: CubeDescription, bands: number[]): ColorBands {
  const axis = shownAxis(scene);
  const shown = axis
    ? `${bands.map((band) => shortNumber(axis.values[band])).join(', ')} ${axis.unit}`
    : `bands ${bands.join(', ')}`;
  return { bands, natural: false, caption: `False colour: ${shown}`.trim() };
}

/** `usedPixel` gives the samples of a pixel that was unmixed: it is valid in just the bands in use. */
export function chooseColorBands(scene: CubeDescription, usedPixel: (band: number) => number): ColorBands {
  const { wavelengths, noData = Number.NaN } = scene;
  const bad = new Set(scene.badBands);
  const holdsData = (value: number): boolean =>
    Number.isFinite(value) && Math.fround(value) !== Math.fround(noData);
  const usable = Array.from({ length: scene.bands }, (_, band) => band).filter(
    (band) => !bad.has(band) && holdsData(usedPixel(band)),
  );
  const spread = FALSE_COLOR_POSITIONS.map((position) => usable[Math.round(position * (usable.length - 1))]);
  if (!wavelengths) return falseColor(scene, spread);

  const distance = (band: number, target: number): number => Math.abs(wavelengths[band] - target);
  const nearest = NATURAL_NANOMETRES.map((target) =>
    usable.reduce((best, band) => (distance(band, target) < distance(best, target) ? band : best)),
  );
  const natural = nearest.every(
    (band, index) => distance(band, NATURAL_NANOMETRES[index]) <= NATURAL_TOLERANCE,
  );
  if (!natural) return falseColor(scene, spread);
  const shown = nearest.map((band) => Math.round(wavelengths[band])).join(', ');
  return { bands: nearest, natural, caption: `Natural colour: ${shown} nm` };
}
