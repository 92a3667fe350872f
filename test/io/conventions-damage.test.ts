import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emptyContainer } from '../../lib/io/arrays/container';
import { cubeIn } from '../../lib/io/arrays/cube';
import { Selection } from '../../lib/io/cube/selection';

// The containers are made in memory, since it is their attributes and texts that are damaged here.
const cube = [4, 4, 4];
const GRID =
  'GridName="HYP"\nXDim=4\nYDim=4\nUpperLeftPointMtrs=(0,120)\nLowerRightMtrs=(120,0)\nProjection=HE5_GCTP_UTM\nZoneCode=11';
const prisma = (detector) => ({
  [`list_cw_${detector}`]: [900, 800, 700, 0],
  [`l2scale${detector}min`]: [0.1],
  [`l2scale${detector}max`]: [1],
});
const corners = {
  product_ulcorner_easting: [0],
  product_ulcorner_northing: [90],
  product_lrcorner_easting: [90],
  product_lrcorner_northing: [0],
};

/** By name: a shape for an array, `text` for a text, and attributes. */
const products = {
  CF: {
    cube: {
      shape: cube,
      dimensions: ['band', 'y', 'x'],
      grid_mapping: 'crs: x y',
      _unsigned: 'true',
      _fillvalue: [-1],
      valid_range: [0, 9],
      scale_factor: [2],
      add_offset: [1],
    },
    crs: {
      grid_mapping_name: 'transverse_mercator',
      longitude_of_central_meridian: [9],
      geotransform: '0 1 0 0 0 -1',
    },
    band: { shape: [4], units: 'nm' },
    x: { shape: [4], scale_factor: [30], units: 'm' },
    y: { shape: [4], axis: 'Y' },
  },
  NEON: {
    'A/Reflectance': { band_window_1_nanometers: [1, 2] },
    'A/Reflectance/Reflectance_Data': {
      shape: cube,
      scale_factor: [10_000],
      wavelengths: [400, 500, 600, 700],
    },
    'A/Reflectance/Metadata/Coordinate_System/Map_Info': { text: 'UTM, 1, 1, 0, 0, 1, 1, 11, North, WGS-84' },
  },
  PRISMA: {
    '': { ...prisma('vnir'), ...prisma('swir'), ...corners, epsg_code: [32611] },
    'HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/VNIR_Cube': { shape: cube },
    'HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/SWIR_Cube': { shape: cube },
  },
  Tanager: {
    'HDFEOS INFORMATION/StructMetadata.0': { text: GRID },
    'HDFEOS/GRIDS/HYP': { epsg_code: [32611] },
    'HDFEOS/GRIDS/HYP/Data Fields/toa_radiance': { shape: cube, good_wavelengths: [1, 1, 0, 1] },
  },
};

function containerOf(objects) {
  const container = emptyContainer('product', 'hdf5');
  const read = async (_, count) =>
    Int16Array.from({ length: count.reduce((a, b) => a * b) }, (_, i) => i + 1);
  for (const [name, { shape, dimensions, text, ...attributes }] of Object.entries(objects)) {
    container.attributes.set(name, attributes);
    if (shape)
      container.variables.push({
        name,
        shape,
        dimensions,
        attributes,
        sampleType: 'int16',
        streams: true,
        read,
      });
    if (text) container.texts.push({ name, read: async () => [String(text)] });
  }
  return container;
}

const number = fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constantFrom(Number.NaN, Infinity, -1e308, 0.5));
const junk = fc.oneof(fc.constant(undefined), fc.string(), fc.array(number, { maxLength: 6 }));

test.each(Object.keys(products))(
  '%s with damaged metadata gives a sound cube or a clear error',
  async (name) => {
    const fields = Object.entries(products[name]).flatMap(([object, found]) =>
      Object.keys(found).flatMap((key) => (['shape', 'dimensions'].includes(key) ? [] : [[object, key]])),
    );
    const edits = fc.array(fc.tuple(fc.constantFrom(...fields), junk, fc.nat(GRID.length)), { maxLength: 3 });
    const survives = async (changes) => {
      const objects = structuredClone(products[name]);
      for (const [[object, key], value, at] of changes) {
        const old = objects[object][key];
        objects[object][key] = key === 'text' ? old.slice(0, at) + value + old.slice(at + 2) : value;
      }
      const found = await cubeIn(containerOf(objects), {})
        .then((raster) => new Selection(raster, {}).read())
        .catch((error) => error);
      if (found instanceof Error) return void expect(found.name).toBe('UnmixError');
      const { transform = [0, 1, 0, 0, 0, 1], epsg = 1 } = found.georeference ?? {};
      expect(found.data).toHaveLength(16 * found.bands);
      expect([...transform, ...(found.wavelengths ?? [])].every(Number.isFinite)).toBe(true);
      expect(transform[1] * transform[5] - transform[2] * transform[4]).not.toBe(0);
      expect(Number.isInteger(epsg) && epsg > 0).toBe(true);
    };
    await fc.assert(fc.asyncProperty(edits, survives), { seed: 12, numRuns: 150 });
  },
);
