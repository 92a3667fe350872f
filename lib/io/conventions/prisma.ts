// ASI's PRISMA, levels 1 to 2D. Each of its two detectors has a cube of its own, from long wavelengths to short.
import { inSlices } from '../../internal/event-loop.js';
import { boxOf, type Extent, orders } from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';
import { type Attributes, numberIn, numbersIn } from '../arrays/attributes.js';
import type { Container } from '../arrays/container.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { stackBands } from '../cube/stack.js';
import { damaged } from '../faults.js';
import { asEpsg, noPosition, type Position } from './position.js';
import type { ArraySensor } from './sensor.js';

/** HCO is the swath in which the two detectors' pixels coincide. */
const CUBE = /^HDFEOS\/SWATHS\/PRS_L(1|2[BCD])_HCO\/Data Fields\/(VNIR|SWIR)_Cube$/;

/** Level 2 spreads a range over 16 bits. Level 1 is radiance: count / factor − offset. */
function scaleOf(product: Attributes | undefined, detector: string): Metadata {
  const [least, most] = ['min', 'max'].map((end) => numberIn(product, `l2scale${detector}${end}`));
  if (least !== undefined && most !== undefined)
    return { gains: [(most - least) / 65_535], offsets: [least] };
  const [factor = 1, offset = 0] = ['scalefactor', 'offset'].map((key) =>
    numberIn(product, `${key}_${detector}`),
  );
  return { gains: [1 / factor], offsets: [0 - offset] };
}

/** The corners are the centres of the outermost pixels. */
function positionOf(container: Container, { width, height }: Extent): Position {
  const product = container.attributes.get('');
  const [eastings, northings] = ['easting', 'northing'].map((axis) =>
    ['ul', 'ur', 'll', 'lr'].flatMap((corner) => numberIn(product, `product_${corner}corner_${axis}`) ?? []),
  );
  const spacing = (ends: number[], count: number) => (Math.max(...ends) - Math.min(...ends)) / (count - 1);
  // They are stored as float32, to a quarter of a metre.
  const pixel = Number(spacing(eastings, width).toPrecision(3));
  const epsg = asEpsg(numberIn(product, 'epsg_code'));
  if (!epsg || !(Math.abs(spacing(northings, height) / pixel - 1) < 0.01))
    return noPosition(container, `its corners and Epsg_Code describe no grid of ${width} × ${height} pixels`);
  const [left, top] = [Math.min(...eastings) - pixel / 2, Math.max(...northings) + pixel / 2];
  return { georeference: { transform: [left, pixel, 0, top, 0, -pixel], epsg } };
}

/** Outside the swath every count is zero. Within it, a zero is a dark band. */
async function readSwathMask(detector: Raster, window: Window): Promise<Uint8Array> {
  const { bands } = detector.size;
  const { data, offset, strides } = await detector.read(boxOf(window, bands));
  const mask = new Uint8Array(window.width * window.height);
  await inSlices(mask.length, bands, (from, to) => {
    for (let pixel = from; pixel < to; pixel++) {
      const at =
        offset + Math.floor(pixel / window.width) * strides.height + (pixel % window.width) * strides.width;
      for (let band = 0; band < bands && !mask[pixel]; band++)
        if (data[at + band * strides.bands]) mask[pixel] = 1;
    }
  });
  return mask;
}

export const prisma: ArraySensor = {
  name: 'PRISMA',
  order: orders.bil,
  cubesIn: ({ variables }) => variables.filter(({ name }) => CUBE.test(name)),

  async complete(raster, { name }, container) {
    const [, level, detector] = CUBE.exec(name)?.map((part) => part.toLowerCase()) ?? [];
    const product = container.attributes.get('');
    const wavelengths = numbersIn(product, `list_cw_${detector}`)?.map((nm) =>
      Number.isFinite(nm) ? nm : 0,
    );
    const inUse = numbersIn(product, `list_cw_${detector}_flags`);
    const scale = scaleOf(product, detector);
    const goodBands = wavelengths?.map((nm, band) => Number(nm > 0 && inUse?.[band] !== 0));
    const { georeference, warnings }: Position = level === '2d' ? positionOf(container, raster.size) : {};
    return {
      ...amended(raster, { metadata: { ...scale, wavelengths, goodBands, georeference }, warnings }),
      // Without an offset, pixels outside the swath stay zero, which leaves them out at no cost.
      readMask: scale.offsets?.[0] ? (window) => readSwathMask(raster, window) : undefined,
    };
  },

  /** The channels in use, by wavelength. Where the detectors overlap, their bands alternate. */
  join(detectors) {
    const channels = detectors.flatMap((raster) => {
      const { wavelengths, goodBands } = raster.metadata;
      if (wavelengths?.length !== raster.size.bands || !goodBands?.includes(1))
        throw damaged(raster.files[0], `it does not list the wavelengths of ${raster.variable}`);
      return wavelengths.flatMap((nm, band) => (goodBands[band] ? [{ raster, bands: [band], nm }] : []));
    });
    return stackBands(channels.sort((a, b) => a.nm - b.nm));
  },
};
