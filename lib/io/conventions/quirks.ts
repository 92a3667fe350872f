// What some products need that a row of the table in products.ts cannot say.
import { inSlices } from '../../internal/event-loop.js';
import { boxOf, type Extent } from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';
import {
  type Attributes,
  type Container,
  findVariable,
  groupsOf,
  numberIn,
  numbersIn,
  readTexts,
  scalarNamed,
  type Variable,
} from '../arrays/container.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { georeferenceOfMapInfo } from '../envi/map-info.js';
import { damaged } from '../faults.js';
import { resampled } from './lookup-table.js';
import { asEpsg, asTransform, noPosition, type Position, swathWarning } from './position.js';

export interface Quirks {
  /** `raster` is one of the product's cubes, with what the table says of it. `groups` are those of its name. */
  complete?(
    raster: Raster,
    variable: Variable,
    container: Container,
    groups: Record<string, string | undefined>,
  ): Promise<Raster>;
  /** Puts a swath on the map grid that the product brings with it. */
  orthorectify?(swath: Raster, container: Container): Raster;
}

/** NASA's EMIT brings a lookup table onto a map grid. */
export const emit: Quirks = {
  async complete(raster, _, container) {
    const warnings = [swathWarning(container, 'Set orthorectify (--orthorectify)')];
    return raster.metadata.georeference ? raster : amended(raster, { warnings });
  },

  orthorectify(swath, container) {
    const [columns, rows] = ['x', 'y'].map((axis) => findVariable(container, `location/glt_${axis}`));
    const transform = asTransform(numbersIn(container.attributes.get(''), 'geotransform'));
    if (!transform || columns?.shape.length !== 2 || rows?.shape.join() !== columns.shape.join())
      throw damaged(container.path, 'it lacks its geotransform, or a part of its lookup table');
    return {
      ...resampled(swath, columns, rows),
      metadata: { ...swath.metadata, georeference: { transform, epsg: 4326 } },
      warnings: swath.warnings?.filter(({ code }) => code !== 'NOT_ORTHORECTIFIED'),
    };
  },
};

/** Water vapour's bands, in nanometres, by the attribute that states them. Cut-down files often lack it. */
const WATER_WINDOWS = { band_window_1_nanometers: [1340, 1445], band_window_2_nanometers: [1790, 1955] };

async function positionIn(container: Container, group: string): Promise<Position> {
  const field = async (name: string) =>
    (await readTexts(container, `${group}/Metadata/Coordinate_System/${name}`))?.join();
  const georeference = georeferenceOfMapInfo({
    mapInfo: (await field('Map_Info')) ?? '',
    wkt: await field('Coordinate_System_String'),
    epsg: asEpsg(Number(await field('EPSG Code')) || (await scalarNamed(container, /^EPSG Code$/))),
  });
  return georeference ? { georeference } : noPosition(container, 'it has no Map_Info that can be read');
}

/** NEON's scale factor divides, and its position is in ENVI's words. */
export const neon: Quirks = {
  async complete(raster, { name, attributes }, container) {
    const [group] = groupsOf(name);
    const windows = Object.entries(WATER_WINDOWS).map(
      ([key, usual]) => numbersIn(container.attributes.get(group), key) ?? usual,
    );
    const isClear = (nm: number) => !windows.some(([from, to]) => nm >= from && nm <= to);
    const goodBands = raster.metadata.wavelengths?.map((nm) => Number(isClear(nm)));
    const scale = { gains: undefined, reflectanceScale: numberIn(attributes, 'scale_factor') };
    const { georeference, warnings } = await positionIn(container, group);
    return amended(raster, { metadata: { ...scale, goodBands, georeference }, warnings });
  },
};

/** Planet's Tanager marks its gaps in an image of their own. */
export const tanager: Quirks = {
  async complete(raster, { name, shape }, container) {
    const gaps = findVariable(container, `${groupsOf(name)[0]}/nodata_pixels`);
    if (gaps?.shape.join() !== shape.slice(1).join()) return raster;
    return {
      ...raster,
      async readMask({ x, y, width, height }) {
        const flags = await gaps.read([y, x], [height, width]);
        const mask = new Uint8Array(flags.length);
        await inSlices(mask.length, 1, (from, to) => {
          for (let i = from; i < to; i++) mask[i] = flags[i] === 1 ? 0 : 1;
        });
        return mask;
      },
    };
  },
};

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

/** ASI's PRISMA has channels that are not in use, and a scale for each detector. */
export const prisma: Quirks = {
  async complete(raster, _, container, groups) {
    const detector = String(groups.detector).toLowerCase();
    const product = container.attributes.get('');
    const { wavelengths } = raster.metadata;
    const inUse = numbersIn(product, `list_cw_${detector}_flags`);
    const scale = scaleOf(product, detector);
    const goodBands = wavelengths?.map((nm, band) => Number(nm > 0 && inUse?.[band] !== 0));
    const { georeference, warnings }: Position =
      groups.level === '2D' ? positionOf(container, raster.size) : {};
    return {
      ...amended(raster, { metadata: { ...scale, goodBands, georeference }, warnings }),
      // Without an offset, pixels outside the swath stay zero, which leaves them out at no cost.
      readMask: scale.offsets?.[0] ? (window) => readSwathMask(raster, window) : undefined,
    };
  },
};
