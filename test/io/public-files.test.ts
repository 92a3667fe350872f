import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { describeFile, readCube, readSpectra } from '../../lib/io';
import { describeShared, sharedPath } from '../support/shared';
import { describeWithPython, digestOf, expectFailure, pixelsOf, runPython, scratchFolders } from './support';

const folder = scratchFolders();

const gdal = (path) => ({ path, read: readCube, job: { gdal: true } });
const cube = (path, variable, arrange = 'a', options = {}) => ({
  path,
  read: readCube,
  options,
  job: { variable, arrange },
});
const spectra = (path, variable, arrange = 'a', options = {}) => ({
  path,
  read: readSpectra,
  options,
  job: { variable, arrange },
});
const table = (path, options, arrange) => ({ path, read: readSpectra, job: { table: options, arrange } });
const folded = (side) => `a.T.reshape(${side}, ${side}, -1, order="F")`;
const square = (side) => ({ size: { width: side, height: side } });
const asRows = (variable) => ({ variable, layout: 'spectra,bands' });

const readable = [
  ...[
    'aviris_classic.img',
    'aviris_ng.img',
    'emit20250324t221005_jpl_unmix_ex',
    'enmap_bsq',
    'resonon_mean.spec',
  ].map((name) => gdal(`formats/envi/${name}`)),
  ...[
    'BigTIFFMotorola',
    'enmap',
    'enmapbox_envidomain_dslevel',
    'float_raster_with_nodata',
    'flower-rgb-planar-16',
    'gdal_wl_fwhm',
    'geo-5b',
    'int16_zstd',
    'predictor-3-rgb-f32',
    'rotated',
  ].map((name) => gdal(`formats/geotiff/${name}.tif`)),
  ...['All', 'Full', 'Large'].map((name) => gdal(`data/hysu/${name}.tif`)),
  gdal('data/samson/samson_1.img'),
  cube('data/samson/samson_1.mat', 'V', folded(95)),
  cube('data/samson/end3.mat', 'A', folded(95), square(95)),
  cube('data/jasper/jasperRidge2_R198.mat', 'Y', folded(100)),
  cube('data/jasper/JasperRidge2_F224_2.mat', 'Y', folded(100)),
  cube('data/jasper/end4.mat', 'A', folded(100), square(100)),
  cube('data/dc1/XT.mat', 'XT', 'a.transpose(1, 2, 0)', square(75)),
  cube('data/sim1/A_true.mat', 'A_true'),
  cube('formats/mat/test3dmatrix_6.1_SOL2.mat', 'test3dmatrix'),
  cube('formats/mat/test3dmatrix_7.4_GLNX86.mat', 'test3dmatrix'),
  cube('formats/mat/v73_array.mat', 'a2x2x2'),
  cube('formats/mat/v73_partial.mat', 'var2', 'a[:, :, None]', { variable: 'var2', layout: 'height,width' }),
  cube('formats/npy/made_be_fortran.npy'),
  cube('formats/npy/made_v2_u16.npy'),
  cube('formats/npy/made_compressed.npz', 'cube'),
  cube('formats/netcdf/PLANET_SCOPE_3D.nc', 'green', 'a.transpose(1, 2, 0)', { variable: 'green' }),
  cube('formats/netcdf/two-subs.h5', 'data2', 'a[:, :, None]', { variable: 'data2', layout: 'height,width' }),
  spectra('data/samson/end3.mat', 'M', 'a.T'),
  spectra('data/jasper/end4.mat', 'M', 'a.T'),
  spectra('data/sim1/E.mat', 'E', 'a.T'),
  spectra('data/dc1/EE.mat', 'EE', 'a.T', { expectedBands: 224 }),
  spectra('data/usgs/USGS_1995_Library.mat', 'datalib', 'a.T[3:]'),
  spectra('formats/mat/samson_E.mat', 'E', 'a.T'),
  spectra('formats/mat/big_endian.mat', 'floats', 'a', asRows('floats')),
  spectra('formats/mat/testhdf5_7.4_GLNX86.mat', 'testdouble'),
  spectra('formats/mat/testmulti_7.4_GLNX86.mat', 'a'),
  spectra('formats/mat/teststruct_7.4_GLNX86.mat', 'teststruct.doublefield'),
  spectra('formats/mat/v73_struct.mat', 's/c', 'a', asRows('s.c')),
  spectra('formats/npy/carex_6_data.npz', 'B', 'a.T', { variable: 'B' }),
  spectra('formats/npy/jf_skew_t_gamlss_pdf_data.npy'),
  spectra('formats/npy/win64python2.npy', undefined, 'a[None]'),
  table('data/hysu/DLR_HySU_HS_library_ASCII.txt', { skiprows: 9 }, 'a.T[1:]'),
  table('data/hysu/DLR_HySU_SVC_ASCII.txt', { skiprows: 8 }, 'a.T[1:]'),
  table('formats/csv/ecostress_concrete.spectrum.txt', { skiprows: 21 }, 'a.T[1:]'),
  table('formats/csv/usgs_style_AREF.txt', { skiprows: 1 }, 'a.T'),
  table(
    'formats/csv/basic_endmember_library.csv',
    { skiprows: 1, delimiter: ',', usecols: Array.from({ length: 224 }, (_, i) => i + 1) },
    'a',
  ),
];

const refused = {
  'formats/envi-headers/esri_not_envi.hdr': /ESRI header/,
  'formats/mat/testmatlabstring_7_WIN64.mat': /MATLAB object/,
  'formats/mat/testmatrix_4.2c_SOL2.mat': /version 4/,
  'formats/mat/testsparse_7.4_GLNX86.mat': /sparse/,
  'formats/mat/v7_simple.mat': /holds no .*"int8" \(1 × 1\)/,
  'formats/netcdf/example_3_maskedvals.nc': /NetCDF-3/,
};

const libraries = {
  'formats/sli/library_berlin.sli': [75, 177, 'red clay tile 1', 460],
  'formats/sli/vegSpec.sli': [2, 2151, 'veg_stressed', 350],
};

const headers = {
  'gdal_aea_compressed.hdr': [434, 3, 1],
  'gdal_rotation.hdr': [1, 1, 1],
  'headwall.hdr': [1600, 1, 978],
  'hyspex_swir.hdr': [384, 13, 288],
  'no_byte_order.hdr': [43, 31, 580],
  'resonon_pika.bip.hdr': [3, 3, 240],
  'specim_fenix.hdr': [384, 1, 363],
};

describeShared('public files', () => {
  describeWithPython('against GDAL, SciPy and h5py', () => {
    const expected = new Map();
    beforeAll(() => {
      const answers = runPython(
        'reference.py',
        readable.map(({ path, job }) => ({ ...job, path: sharedPath(path) })),
      );
      for (const [i, file] of readable.entries()) expected.set(file.job, answers[i]);
    });

    test.each(readable)('$path', async ({ path, read, options, job }) => {
      const found = await read(sharedPath(path), options);
      const { shape, digest, transform, noData } = expected.get(job);
      expect(
        read === readCube ? [found.height, found.width, found.bands] : [found.count, found.bands],
      ).toEqual(shape);
      expect(digestOf(read === readCube ? pixelsOf(found) : found.data)).toBe(digest);
      if (!job.gdal) return;
      expect(found.georeference?.transform ?? null).toEqual(
        transform?.map((value) => expect.closeTo(value, 8)) ?? null,
      );
      expect(found.noData ?? null).toBe(noData);
    });
  });

  test.each(Object.entries(refused))('%s is refused with the reason', async (path, reason) => {
    for (const read of [readCube, readSpectra])
      await expectFailure(read(sharedPath(path)), 'UNSUPPORTED_FORMAT', reason);
  });

  // GDAL does not open spectral libraries; these two are bare little-endian doubles.
  test.each(Object.entries(libraries))('%s', async (path, expected) => {
    const { count, bands, names, wavelengths, data } = await readSpectra(sharedPath(path));
    expect([count, bands, names[0], wavelengths[0]]).toEqual(expected);
    expect(digestOf(data)).toBe(
      digestOf(new Float64Array(Uint8Array.from(readFileSync(sharedPath(path))).buffer)),
    );
  });

  test.each(Object.entries(headers))(
    '%s is described alone, and read with made-up samples',
    async (name, size) => {
      const path = sharedPath('formats/envi-headers', name);
      const { width, height, bands, headerOnly, wavelengths, warnings } = await describeFile(path);
      expect([width, height, bands, headerOnly, warnings]).toEqual([...size, true, []]);
      expect(wavelengths?.length ?? 1).toBe(bands);
      const at = folder();
      at('scene.img', Buffer.alloc(6e6));
      expect((await readCube(at('scene.hdr', readFileSync(path)))).data.length).toBe(width * height * bands);
    },
  );

  test('side headers and conventions give wavelengths, bad bands, scales and names', async () => {
    const hysu = await describeFile(sharedPath('data/hysu/Large.hdr'));
    expect([hysu.format, hysu.wavelengths[0], hysu.reflectanceScale, hysu.georeference.epsg]).toEqual([
      'geotiff',
      417.4,
      10000,
      32632,
    ]);
    expect(await describeFile(sharedPath('formats/geotiff/enmapbox_envidomain_dslevel.tif'))).toMatchObject({
      wavelengths: [400, 500],
      badBands: [0],
    });
    expect((await describeFile(sharedPath('formats/geotiff/gdal_wl_fwhm.tif'))).wavelengths).toEqual([
      400, 500,
    ]);
    const emit = await readCube(sharedPath('formats/envi/emit20250324t221005_jpl_unmix_ex.hdr'));
    const filled = [...pixelsOf(emit).slice(0, emit.bands).entries()].filter(
      ([, value]) => value === Math.fround(-0.01),
    );
    expect(emit.badBands).toEqual(filled.map(([band]) => band));
    const usgs = await readSpectra(sharedPath('data/usgs/USGS_1995_Library.mat'));
    expect([usgs.names[0], usgs.wavelengths[0]]).toEqual(['Acmite NMNH133746', expect.closeTo(383.15, 3)]);
    expect((await readSpectra(sharedPath('data/samson/end3.mat'))).names).toEqual([
      '1-rock',
      '2-Tree',
      '3-water',
    ]);
    const concrete = await readSpectra(sharedPath('formats/csv/ecostress_concrete.spectrum.txt'));
    expect([concrete.wavelengths[0], concrete.reflectanceScale]).toEqual([300, 100]);
  });

  test('no public file is left out of these tests', async () => {
    const paths = [
      ...readable.map(({ path }) => path),
      ...Object.keys({ ...refused, ...libraries }),
      ...Object.keys(headers).map((name) => `formats/envi-headers/${name}`),
    ];
    const covered = new Set(paths.flatMap((path) => [path, `${path}.hdr`, path.replace(/\.\w+$/, '.hdr')]));
    const all = ['data', 'formats'].flatMap((top) =>
      readdirSync(sharedPath(top), { recursive: true }).map((name) => `${top}/${name}`),
    );
    expect(all.filter((path) => path.split('/').length > 2 && !covered.has(path))).toEqual([]);
  });
});
