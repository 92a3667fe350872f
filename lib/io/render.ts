// Maps as pictures, and the colours that the report shares with them.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { check, checkOptions, integer, listOf, positive, rule, text } from '../internal/check.js';
import { checkCube } from '../internal/cube.js';
import { UnmixError } from '../internal/errors.js';
import { inSlices } from '../internal/event-loop.js';
import { denseView, orders } from '../internal/geometry.js';
import { color, colorsOfMaterials, type Model, materialColor } from '../internal/model.js';
import { type OptionsOf, option, resolve } from '../internal/options.js';
import type { Cube } from '../internal/types.js';
import { sampleTypeOf } from './bytes/samples.js';
import { listed, quoted } from './faults.js';

const words = (list: string): string[] => list.trim().split(/\s+/);

/** Evenly spaced stops of viridis and magma, which stay ordered for colour-blind readers and in grey. */
export const RAMPS = {
  abundance: words('#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725'),
  residual: words('#000004 #1c1044 #4f127b #812581 #b5367a #e55064 #fb8761 #fec287 #fcfdbf'),
  brightness: words('#000000 #ffffff'),
};

const channelsOf = (hex: string): Buffer => Buffer.from(hex.slice(1), 'hex');

/** Red, green and blue for each level from 0 to `top`. */
export function expandRamp(ramp: string[], top: number): Uint8Array {
  const stops = ramp.map(channelsOf);
  return new Uint8Array(3 * (top + 1)).map((_, at) => {
    const position = (Math.floor(at / 3) / top) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [from, to] = [stops[below][at % 3], stops[below + 1][at % 3]];
    return Math.round(from + (to - from) * (position - below));
  });
}

const isMaterial = (value: unknown): boolean => text.accepts(value) || integer(0).accepts(value);

export const renderOptions = {
  materials: option(
    rule<string | number | (string | number)[]>(
      'the name or number of a material, or a list of one or three',
      (value) => [1, 3].includes([value].flat().length) && [value].flat().every(isMaterial),
    ),
    "one material on a colour ramp, or three as red, green and blue; by default each pixel's dominant one. Numbers count from 0",
  ),
  colors: option(
    listOf(color),
    "the ramp's stops, by default viridis; or for the dominant material, one for each material, by default the model's",
  ),
  max: option(positive, 'the value at the top of the scale', { default: 1 }),
};

export interface RenderOptions extends OptionsOf<typeof renderOptions> {}

function bandOf({ bands, bandNames = [] }: Cube, material: string | number): number {
  const band = typeof material === 'number' ? material : bandNames.indexOf(material);
  if (band >= 0 && band < bands) return band;
  const named = bandNames.length > 0 ? `, named ${listed(bandNames.map(quoted))}` : '';
  throw new UnmixError(
    'INVALID_OPTION',
    `The maps have no material ${JSON.stringify(material)}. Theirs are numbered 0 to ${bands - 1}${named}`,
  );
}

/** Colours the pixel at `at` from its values in the bands that are shown. */
type Painter = (values: Float64Array, rgba: Uint8Array, at: number) => void;

function painterFor(shown: number, isDominant: boolean, max: number, colors?: string[]): Painter {
  const level = (value: number): number => Math.round(255 * Math.min(1, Math.max(0, value / max)));
  if (!isDominant && shown === 3) {
    if (colors)
      throw new UnmixError('INVALID_OPTION', "Three materials are red, green and blue, and take no 'colors'");
    return (values, rgba, at) => {
      for (let channel = 0; channel < 3; channel++) rgba[at + channel] = level(values[channel]);
    };
  }
  const least = isDominant ? shown : 2;
  if (colors)
    check(
      'colors',
      colors,
      rule(`at least ${least} colours`, () => colors.length >= least),
    );
  const palette = isDominant
    ? Buffer.concat(
        Array.from({ length: shown }, (_, band) => channelsOf(colors?.[band] ?? materialColor(band))),
      )
    : expandRamp(colors ?? RAMPS.abundance, 255);
  return (values, rgba, at) => {
    let entry = isDominant ? 0 : level(values[0]);
    for (let band = 1; band < shown; band++) if (values[band] > values[entry]) entry = band;
    for (let channel = 0; channel < 3; channel++) rgba[at + channel] = palette[3 * entry + channel];
  };
}

/**
 * Draws abundances as a PNG of the same size. Pixels that were left out are transparent. The scale and the colours
 * do not depend on the values, so the tiles of one map match.
 *
 * @example
 * const result = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 * const dominant = await renderMaps(result);
 * const first = await renderMaps(result, { materials: 0 });
 */
export async function renderMaps(
  maps: { abundances: Cube; model?: Model } | Cube,
  options: RenderOptions = {},
): Promise<Uint8Array> {
  const cube = (maps as { abundances?: Cube } | undefined)?.abundances ?? (maps as Cube);
  checkCube(cube);
  const { materials, colors, max } = resolve(renderOptions, checkOptions(options, renderOptions));
  const { width, height, data, mask } = cube;
  const noData = sampleTypeOf(data) === 'float32' ? Math.fround(cube.noData ?? Number.NaN) : cube.noData;
  const { strides } = denseView(data, cube, orders[cube.interleave ?? 'bip']);
  const bands = materials === undefined ? [...Array(cube.bands).keys()] : [materials].flat();
  const offsets = bands.map((material) => bandOf(cube, material) * strides.bands);
  const { model } = maps as { model?: Model };
  const ofModel = materials === undefined && model ? colorsOfMaterials(model) : undefined;
  const paint = painterFor(offsets.length, materials === undefined, max, colors ?? ofModel);

  const { PNG } = await import('pngjs');
  const png = new PNG({ width, height, fill: true, filterType: 0, deflateLevel: 1, deflateStrategy: 0 });
  const values = new Float64Array(offsets.length);
  await inSlices(height, 4 * width * offsets.length, (from, to) => {
    for (let y = from; y < to; y++) {
      for (let x = 0; x < width; x++) {
        let isShown = mask?.[y * width + x] !== 0;
        for (let band = 0; band < offsets.length; band++) {
          values[band] = data[offsets[band] + y * strides.height + x * strides.width];
          if (!Number.isFinite(values[band]) || values[band] === noData) isShown = false;
        }
        if (!isShown) continue;
        paint(values, png.data, 4 * (y * width + x));
        png.data[4 * (y * width + x) + 3] = 255;
      }
    }
  });
  return buffer(new Readable().wrap(png.pack()));
}
