import { describe, expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import { describeShared, sharedPath } from '../support/shared';
import { hdf5File } from './hdf5-file';
import { expectCube, expectFailure, listed, pixelsOf, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const product = (objects) => hdf5File(folder()('product'), objects);

test('NEON: scale, no-data, water bands and position', async () => {
  const metadata = 'SITE/Reflectance/Metadata';
  const cube = await readCube(
    await product({
      'SITE/Reflectance': { attributes: { Band_Window_1_Nanometers: [1300, 1320] } },
      'SITE/Reflectance/Reflectance_Data': {
        shape: [2, 3, 4],
        data: Int16Array.from(listed(small, 'bip', place)),
        attributes: { Scale_Factor: 10_000, Data_Ignore_Value: -9999, Interleave: 'BSQ' },
      },
      [`${metadata}/Ancillary_Imagery/Weather_Quality_Indicator`]: {
        shape: [2, 3, 4],
        data: new Uint8Array(24),
      },
      [`${metadata}/Spectral_Data/Wavelength`]: { data: [400, 1310, 1400, 1800] },
      [`${metadata}/Coordinate_System/EPSG Code`]: { data: '32611' },
      [`${metadata}/Coordinate_System/Map_Info`]: {
        data: 'UTM, 1.000, 1.000, 300000.00, 4200000.0, 1.0, 1.0, 11, North, WGS-84, units=Meters, 0',
      },
    }),
  );
  expectCube(cube);
  expect(cube).toMatchObject({
    wavelengths: [400, 1310, 1400, 1800],
    badBands: [1, 3],
    noData: -9999,
    reflectanceScale: 10_000,
    georeference: { transform: [300_000, 1, 0, 4_200_000, 0, -1], epsg: 32611 },
  });
  expect(cube.warnings).toBeUndefined();
});

describe('PRISMA', () => {
  /** The first pixel lies outside the swath, and the second has one dark band. */
  const count = (y, x, b) => (y === 0 && (x === 0 || (x === 1 && b === 1)) ? 0 : place(y, x, b));
  const detectors = (level, attributes) => {
    const fields = `HDFEOS/SWATHS/PRS_${level}_HCO`;
    const cube = (factor) => ({
      shape: [2, 4, 3],
      data: Uint16Array.from(listed(small, 'bil', count), (value) => factor * value),
    });
    const channels = {
      List_Cw_Vnir: [0, 975, 900, 400],
      List_Cw_Swir: [2400, 1000, 945, 930],
      List_Cw_Swir_Flags: [1, 1, 1, 0],
    };
    return product({
      '': { attributes: { ...channels, ...attributes } },
      [`${fields}/Data Fields/VNIR_Cube`]: cube(1),
      [`${fields}/Data Fields/SWIR_Cube`]: cube(100),
      [`${fields}/Data Fields/VNIR_PIXEL_L2_ERR_MATRIX`]: cube(0),
      [`${fields}/Geolocation Fields/Latitude`]: { shape: [2, 3], data: new Float32Array(6) },
    });
  };
  const joined = (vnir, swir) =>
    listed({ ...small, bands: 6 }, 'bip', (y, x, b) => {
      const [scale, band] = [
        [vnir, 3],
        [vnir, 2],
        [swir, 2],
        [vnir, 1],
        [swir, 1],
        [swir, 0],
      ][b];
      return expect.closeTo(scale(count(y, x, band)), 4);
    });

  test('level 2D: both detectors in order of wavelength, each with its scale, on the map', async () => {
    const path = await detectors('L2D', {
      L2ScaleVnirMin: 0.1,
      L2ScaleVnirMax: 0.9,
      L2ScaleSwirMin: 0,
      L2ScaleSwirMax: 0.5,
      Epsg_Code: 32642,
      Product_ULcorner_easting: 545_022.75,
      Product_ULcorner_northing: 2_501_422.5,
      Product_LRcorner_easting: 545_082.8,
      Product_LRcorner_northing: 2_501_392.5,
    });
    const cube = await readCube(path);
    expect(pixelsOf(cube)).toEqual(
      joined(
        (n) => 0.1 + (0.8 * n) / 65_535,
        (n) => (50 * n) / 65_535,
      ),
    );
    expect(cube.wavelengths).toEqual([400, 900, 945, 975, 1000, 2400]);
    expect(cube.georeference).toEqual({ transform: [545_007.75, 30, 0, 2_501_437.5, 0, -30], epsg: 32642 });
    expect([...cube.mask]).toEqual([0, 1, 1, 1, 1, 1]);
    expect(cube.warnings).toBeUndefined();
    expect(await describeFile(path, { variable: 'VNIR_Cube' })).toMatchObject({
      ...small,
      wavelengths: [0, 975, 900, 400],
      badBands: [0],
    });
  });

  test('level 1 is radiance in a swath', async () => {
    const scales = { ScaleFactor_Vnir: 100, Offset_Vnir: 0, ScaleFactor_Swir: 200, Offset_Swir: 1 };
    const cube = await readCube(await detectors('L1', scales));
    expect(pixelsOf(cube)).toEqual(
      joined(
        (n) => n / 100,
        (n) => n / 2 - 1,
      ),
    );
    expect(cube.georeference).toBeUndefined();
    expect(cube.warnings).toMatchObject([{ code: 'NOT_ORTHORECTIFIED' }]);
  });
});

test('Tanager: bands, no-data and the grid of HDF-EOS', async () => {
  const fields = 'HDFEOS/GRIDS/HYP/Data Fields';
  const grid = (name, corners, projection) => `GROUP=GRID_1
    GridName="${name}"\n XDim=3\n YDim=2\n UpperLeftPointMtrs=(${corners[0]})\n LowerRightMtrs=(${corners[1]})
    Projection=HE5_GCTP_${projection}\n ZoneCode=-36\n SphereCode=12\n GridOrigin=HE5_HDFE_GD_UL
    OBJECT=DataField_1\n DataFieldName="other"\n DimList=("Band","YDim","XDim")\n END_OBJECT=DataField_1
    END_GROUP=GRID_1\n`;
  const samples = { shape: [4, 2, 3], data: listed(small, 'bsq', place), chunks: [2, 2, 2] };
  const path = await product({
    'HDFEOS INFORMATION/StructMetadata.0': {
      data:
        grid('Globe', ['-10030000.0,50000000.0', '-9000000.0,49000000.0'], 'GEO') +
        grid('HYP', ['500000.00,4100000.00', '500090.00,4099940.00'], 'UTM'),
    },
    'HDFEOS/GRIDS/Globe/Data Fields/other': samples,
    [`${fields}/surface_reflectance`]: {
      ...samples,
      attributes: {
        _FillValue: -9999,
        wavelengths: [400, 500, 600, 700],
        wavelengths_units: 'nm',
        good_wavelengths: Uint8Array.of(1, 0, 1, 1),
      },
    },
    [`${fields}/surface_reflectance_uncertainty`]: samples,
    [`${fields}/nodata_pixels`]: { shape: [2, 3], data: Uint8Array.of(0, 0, 1, 0, 1, 0) },
  });
  const cube = await readCube(path);
  expectCube(cube);
  expect(cube).toMatchObject({
    wavelengths: [400, 500, 600, 700],
    badBands: [1],
    noData: -9999,
    mask: Uint8Array.of(1, 1, 0, 1, 0, 1),
    georeference: { transform: [500_000, 30, 0, 4_100_000, 0, -30], epsg: 32736 },
  });
  expect([...(await readCube(path, { window: { x: 1, y: 1, width: 2, height: 1 } })).mask]).toEqual([0, 1]);
  expect(await describeFile(path, { variable: 'other' })).toMatchObject({
    ...small,
    georeference: { transform: [-10.5, 0.5, 0, 50, 0, -0.5], epsg: 4326 },
    warnings: [],
  });
  await expectFailure(readCube(path, { orthorectify: true }), 'INVALID_OPTION', /not an EMIT swath/);
});

test('EMIT: a swath, or through its lookup table a map', async () => {
  const map = { width: 70, height: 66, bands: 4 };
  const geotransform = [10, 0.0005, 0, 50, 0, -0.0005];
  const [column, row] = [(y, x) => (x + y) % 4, (y, x) => (column(y, x) ? 1 + (y % 2) : 0)];
  const table = (entry) => ({
    shape: [66, 70],
    data: Int32Array.from(listed({ ...map, bands: 1 }, 'bip', entry)),
  });
  const path = await product({
    '': { attributes: { geotransform } },
    reflectance: { shape: [2, 3, 4], data: listed(small, 'bip', place), attributes: { _FillValue: -9999 } },
    'sensor_band_parameters/wavelengths': { data: [400, 500, 600, 700] },
    'sensor_band_parameters/good_wavelengths': { data: [1, 1, 0, 1] },
    'location/glt_x': table(column),
    'location/glt_y': table(row),
  });
  const swath = await describeFile(path);
  expect(swath).toMatchObject({
    ...small,
    sensor: 'EMIT',
    badBands: [2],
    warnings: [{ message: expect.stringContaining('--orthorectify') }],
  });
  expect(swath.georeference).toBeUndefined();

  const placed = (y, x, b) => (column(y, x) ? place(row(y, x) - 1, column(y, x) - 1, b) : 0);
  const cube = await readCube(path, { orthorectify: true });
  expectCube(cube, map, placed);
  expect([...cube.mask]).toEqual(listed({ ...map, bands: 1 }, 'bip', (y, x) => Math.sign(column(y, x))));
  expect(cube).toMatchObject({ badBands: [2], georeference: { transform: geotransform, epsg: 4326 } });
  expect(cube.warnings).toBeUndefined();
  const window = { x: 61, y: 62, width: 6, height: 3 };
  const part = await readCube(path, { orthorectify: true, window, bands: [1, 2] });
  expectCube(part, { ...window, bands: 2 }, (y, x, b) => placed(y + 62, x + 61, b + 1));
});

describeShared('real products', () => {
  test('a NEON tile', async () => {
    const tile = await describeFile(sharedPath('cases/real/neon.h5'));
    expect(tile).toMatchObject({
      sensor: 'NEON',
      bands: 426,
      reflectanceScale: 10_000,
      georeference: { transform: [257_000, 1, 0, 4_112_000, 0, -1], epsg: 32611 },
      warnings: [],
    });
    expect(tile.badBands).toHaveLength(54);
  });

  test('Sentinel-2 bands saved by xarray', async () => {
    const scene = await describeFile(sharedPath('cases/real/sentinel_2_L1C_geographic.nc'));
    expect(scene).toMatchObject({
      width: 12,
      height: 11,
      bandNames: ['red', 'nir'],
      noData: 0,
      georeference: { epsg: 4326 },
    });
  });
});
