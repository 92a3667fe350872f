import { inSlices } from '../../internal/event-loop.js';
import { boxOf, type Extent, type Order, orders } from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';
import {
  type Attributes,
  type Container,
  findVariable,
  groupsOf,
  numberIn,
  numbersIn,
  rankOf,
  readTexts,
  scalarNamed,
  type Variable,
} from '../arrays/container.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { stackBands } from '../cube/stack.js';
import { georeferenceOfMapInfo } from '../envi/map-info.js';
import { damaged } from '../faults.js';
import { resampled } from './lookup-table.js';
import { asEpsg, asTransform, noPosition, type Position, swathWarning } from './position.js';

/** What a sensor's products mean beyond what their attributes say to any reader. A row of the table in arrays.ts. */
export interface ArraySensor {
  name: string;
  /** Its cubes' axes. */
  order: Order;
  /** The variables that hold the spectra; none if the file is not this sensor's. */
  cubesIn(container: Container): Variable[];
  /** `raster` is one of those variables, as it is read without knowing the sensor. */
  complete(raster: Raster, variable: Variable, container: Container): Promise<Raster>;
  /** Makes one cube of the completed ones. Without this, they are alternatives. */
  join?(rasters: Raster[]): Raster;
  /** Puts a swath on the map grid that the product brings with it. */
  orthorectify?(swath: Raster, container: Container): Raster;
}

// NASA's EMIT. Its swaths describe their bands as any reader expects, and bring a lookup table onto a map grid.

export const emit: ArraySensor = {
  name: 'EMIT',
  order: orders.bip,
  cubesIn: (container) =>
    findVariable(container, 'location/glt_x')
      ? container.variables.filter((variable) => rankOf(variable) === 3)
      : [],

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

// Reflectance tiles and flight lines of NEON's Airborne Observation Platform.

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

export const neon: ArraySensor = {
  name: 'NEON',
  order: orders.bip,
  cubesIn: ({ variables }) => variables.filter(({ name }) => name.endsWith('/Reflectance/Reflectance_Data')),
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

// Planet's Tanager, basic and orthorectified. Its bands and its grid are described as any reader of HDF-EOS expects.

const TANAGER_CUBE = /^HDFEOS\/(GRIDS|SWATHS)\/HYP\/Data Fields\/(surface_reflectance|toa_radiance)$/;

export const tanager: ArraySensor = {
  name: 'Tanager',
  order: orders.bsq,
  cubesIn: ({ variables }) => variables.filter(({ name }) => TANAGER_CUBE.test(name)),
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

// ASI's PRISMA, levels 1 to 2D. Each of its two detectors has a cube of its own, from long wavelengths to short.

/** HCO is the swath in which the two detectors' pixels coincide. */
const PRISMA_CUBE = /^HDFEOS\/SWATHS\/PRS_L(1|2[BCD])_HCO\/Data Fields\/(VNIR|SWIR)_Cube$/;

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
  cubesIn: ({ variables }) => variables.filter(({ name }) => PRISMA_CUBE.test(name)),

  async complete(raster, { name }, container) {
    const [, level, detector] = PRISMA_CUBE.exec(name)?.map((part) => part.toLowerCase()) ?? [];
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

/** The sensors whose products are files of named arrays. */
export const arraySensors: ArraySensor[] = [emit, neon, prisma, tanager];
