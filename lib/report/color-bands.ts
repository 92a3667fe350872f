import { inSlices } from '../internal/event-loop.js';
import { denseView, orders } from '../internal/geometry.js';
import { shownAxis } from '../internal/spectral-axis.js';
import type { Cube, CubeDescription } from '../internal/types.js';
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

export function chooseColorBands(scene: CubeDescription, bandsLeftOut: readonly number[]): ColorBands {
  const { wavelengths } = scene;
  const leftOut = new Set(bandsLeftOut);
  const usable = [...Array(scene.bands).keys()].filter((band) => !leftOut.has(band));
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

/** The three bands that a report shows of a part of the scene. */
export async function colorsOf(
  pixels: Cube,
  scene: CubeDescription,
  bandsLeftOut: readonly number[],
): Promise<Cube<Float32Array>> {
  const { width, height } = pixels;
  const { data: samples, strides } = denseView(pixels.data, pixels, orders[pixels.interleave ?? 'bip']);
  const step = strides.width;
  const data = new Float32Array(3 * width * height);
  for (const [channel, band] of chooseColorBands(scene, bandsLeftOut).bands.entries()) {
    await inSlices(height, width, (from, to) => {
      for (let row = from; row < to; row++) {
        const [read, write] = [band * strides.bands + row * strides.height, (channel * height + row) * width];
        for (let column = 0; column < width; column++) data[write + column] = samples[read + column * step];
      }
    });
  }
  return { data, width, height, bands: 3, interleave: 'bsq' };
}
