import { beforeAll, describe, expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import { hdf5File } from './hdf5-file';
import { expectCube, expectFailure, listed, pixelsOf, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const transform = [500_000, 30, 0, 4_100_000, 0, -30];
const grid = {
  x: { data: [500_015, 500_045, 500_075], attributes: { units: 'm' } },
  y: { data: [4_099_985, 4_099_955], attributes: { units: 'm' } },
};
const utm13 = {
  grid_mapping_name: 'transverse_mercator',
  longitude_of_central_meridian: -105,
  latitude_of_projection_origin: 0,
  scale_factor_at_central_meridian: 0.9996,
  false_easting: 500_000,
  false_northing: 0,
  semi_major_axis: 6_378_137,
  inverse_flattening: 298.257223563,
};
const cube = (dimensions, attributes = {}) => ({
  shape: [4, 2, 3],
  data: listed(small, 'byx', place),
  dimensions,
  attributes,
});

describe('one cube a variable', () => {
  let path: string;
  beforeAll(async () => {
    const mapped = (name, x = 'x', y = 'y') => cube(['band', y, x], { grid_mapping: name });
    path = await hdf5File(folder()('scene.nc'), {
      ...grid,
      lon: { data: [10.25, 10.75, 11.25] },
      lat: { data: [50.25, 50.75] },
      uneven_x: { data: [0, 30, 90] },
      packed_x: { data: Int16Array.of(0, 1, 2), attributes: { scale_factor: 30, add_offset: 500_015 } },
      i: { data: [500_015, 500_045, 500_075], attributes: { axis: 'X' } },
      j: { data: [4_099_985, 4_099_955], attributes: { standard_name: 'projection_y_coordinate' } },
      shift: { data: [1600, 1200, 800, 400], attributes: { long_name: 'Raman shift', units: '1/cm' } },
      crs: { data: ' ', attributes: { epsg_code: 'EPSG:32611' } },
      'inner/crs': { data: [0], attributes: { epsg_code: 'EPSG:32612' } },
      bare: { data: [0], attributes: utm13 },
      text: mapped('crs'),
      'inner/near': mapped('crs'),
      'inner/rooted': mapped('/crs'),
      'other/outer': mapped('crs'),
      listed: mapped('inner/crs: lat lon crs: x y'),
      packed: mapped('crs', 'packed_x'),
      marked: { ...mapped('crs'), dimensions: ['k', 'j', 'i'] },
      parameters: mapped('bare'),
      missing: mapped('nowhere'),
      stale: mapped('bare', 'lon', 'lat'),
      uneven: mapped('crs', 'uneven_x'),
      degrees: { ...cube(['band', 'lat', 'lon']) },
      stage_x: { data: [0, 200, 400], attributes: { units: 'nm' } },
      raman: cube(['shift', 'row', 'stage_x']),
      attribute: cube([], { dims: 'band y x' }),
      dates: cube(['time', 'row', 'column']),
      unpacked: {
        ...cube(['band', 'row', 'column'], { scale_factor: 0.01, valid_range: [0.02, 0.6] }),
        data: Int16Array.from(listed(small, 'byx', place)),
      },
    });
  });

  test.each([
    ['text', 32611],
    ['near', 32612],
    ['rooted', 32611],
    ['outer', 32611],
    ['listed', 32611],
    ['packed', 32611],
    ['marked', 32611],
  ])('the grid mapping and coordinates of %s', async (variable, epsg) => {
    const found = await describeFile(path, { variable });
    expect(found).toMatchObject({ ...small, georeference: { transform, epsg }, warnings: [] });
  });

  test('a mapping without WKT gives its system', async () => {
    const { georeference } = await describeFile(path, { variable: 'parameters' });
    expect(georeference).toEqual({ transform, epsg: 32613 });
  });

  test('longitude and latitude need no mapping, and may run north', async () => {
    const { georeference } = await describeFile(path, { variable: 'degrees' });
    expect(georeference).toMatchObject({ transform: [10, 0.5, 0, 50, 0, 0.5], epsg: 4326 });
  });

  test('a layout that turns the image turns its transform', async () => {
    const { georeference } = await describeFile(path, { variable: 'text', layout: 'bands,width,height' });
    expect(georeference.transform).toEqual([500_000, 0, 30, 4_100_000, -30, 0]);
  });

  test.each([
    ['missing', /lacks the grid mapping "nowhere"/],
    ['stale', /degrees, but "bare" is a projection/],
    ['uneven', /not evenly spaced/],
    ['dates', /"time" is taken.*--layout/],
  ])('%s gives a warning', async (variable, message) => {
    const { georeference, warnings } = await describeFile(path, { variable });
    expect(georeference).toBeUndefined();
    expect(warnings.map((warning) => warning.message)).toEqual([expect.stringMatching(message)]);
  });

  test('axes named in an attribute, and coordinates that are no wavelengths', async () => {
    expect(await describeFile(path, { variable: 'attribute' })).toMatchObject({ ...small, warnings: [] });
    const { spectralAxis, wavelengths, warnings } = await describeFile(path, { variable: 'raman' });
    expect(spectralAxis).toEqual({ quantity: 'raman-shift', unit: 'cm-1', values: [1600, 1200, 800, 400] });
    expect(wavelengths).toBeUndefined();
    expect(warnings).toEqual([]);
  });

  test('a range of floats beside packed integers is in unpacked values', async () => {
    const found = await readCube(path, { variable: 'unpacked' });
    const kept = listed(small, 'bip', place).map((value) =>
      value >= 2 && value <= 60 ? value : found.noData,
    );
    expect(pixelsOf(found)).toEqual(kept);
  });
});

describe('a band a variable', () => {
  const image = (b, attributes = {}) => ({
    shape: [1, 2, 3],
    data: Int16Array.from(listed({ ...small, bands: 1 }, 'byx', (y, x) => place(y, x, b))),
    dimensions: ['time', 'y', 'x'],
    attributes,
  });

  test('colours are ordered by wavelength, each with its own packing, and masks are left out', async () => {
    const found = await readCube(
      await hdf5File(folder()('scene.nc'), {
        ...grid,
        spatial_ref: { data: [0], attributes: utm13 },
        nir: image(3, { scale_factor: 2 }),
        blue: image(0),
        red: image(2),
        green: image(1),
        cloud_mask: image(9),
      }),
    );
    expectCube(found, small, (y, x, b) => place(y, x, b) * (b === 3 ? 2 : 1));
    expect(found).toMatchObject({ bandNames: ['blue', 'green', 'red', 'nir'], georeference: { transform } });
  });

  test('of several families one is chosen, and the names give its wavelengths', async () => {
    const wavelengths = [443, 560, 865, 1610];
    const bands = ['rhos', 'rhot'].flatMap((kind) => wavelengths.map((nm, b) => [`${kind}_${nm}`, image(b)]));
    const path = await hdf5File(folder()('scene.nc'), { ...Object.fromEntries(bands), lat: image(0) });
    await expectFailure(readCube(path), 'AMBIGUOUS_FILE', /"rhos_443" to "rhos_1610".*"rhot_443"/);
    const found = await readCube(path, { variable: 'rhos_*' });
    expectCube(found);
    expect(found).toMatchObject({ wavelengths, warnings: [{ code: 'NOT_ORTHORECTIFIED' }] });
  });
});
