import { mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { describeFile, readCube, readSpectra, writeCube } from '../../lib/io';
import { codesOf } from '../spectra/support';
import { hdf5File } from './hdf5-file';
import { cubeOf, expectCube, expectFailure, listed, pixelsOf, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const plane = { ...small, bands: 1 };

async function bandFiles(at, names) {
  for (const [band, name] of names.entries())
    await writeCube(
      at(name),
      cubeOf(plane, 'uint16', 'bsq', (y, x) => place(y, x, band)),
    );
  return names.map((name) => at(name));
}

function expectValues(cube, value) {
  const wanted = listed(cube, 'bip', (y, x, b) => expect.closeTo(value(place(y, x, b), b), 6));
  expect(pixelsOf(cube)).toEqual(wanted);
}

const items = (pairs) =>
  `<Metadata>${Object.entries(pairs)
    .map(([key, value]) => `<MDI key="${key}">${value}</MDI>`)
    .join('')}</Metadata>`;

async function tagged(whole, ofBand) {
  const at = folder();
  await writeCube(at('a.tif'), cubeOf(small, 'uint16'));
  const bands = [0, 1, 2, 3].map((b) => `<PAMRasterBand band="${b + 1}">${items(ofBand(b))}</PAMRasterBand>`);
  at('a.tif.aux.xml', `<PAMDataset>${items(whole)}${bands.join('')}</PAMDataset>`);
  return readCube(at('a.tif'));
}

describe('Landsat', () => {
  const group = (name, gain, offset) =>
    `GROUP = ${name}\n${[3, 4].map((b) => `REFLECTANCE_MULT_BAND_${b} = ${gain}\nREFLECTANCE_ADD_BAND_${b} = ${offset}\n`).join('')}END_GROUP = ${name}\n`;
  const level1 = group('LEVEL1_RADIOMETRIC_RESCALING', '2.0E-03', -0.1);

  test('level 2 takes its own gains, or the usual ones, also through a VRT', async () => {
    const at = folder();
    const id = 'LC09_L2SP_001001_20220101_20220102_02_T1';
    const files = await bandFiles(at, [`${id}_SR_B3.TIF`, `${id}_SR_B4.TIF`]);
    expectValues(await readCube(files), (count) => 2.75e-5 * count - 0.2);
    at(`${id}_MTL.txt`, level1 + group('LEVEL2_SURFACE_REFLECTANCE_PARAMETERS', 0.001, -0.3));
    const bands = files.map(
      (file) =>
        `<VRTRasterBand dataType="UInt16"><SimpleSource><SourceFilename>${file}</SourceFilename></SimpleSource></VRTRasterBand>`,
    );
    const vrt = at('stack.vrt', `<VRTDataset rasterXSize="3" rasterYSize="2">${bands.join('')}</VRTDataset>`);
    for (const scene of [files, vrt]) {
      const cube = await readCube(scene);
      expectValues(cube, (count) => 0.001 * count - 0.3);
      expect(cube).toMatchObject({ wavelengths: [561.4, 654.6], fwhm: [57, 37.5], reflectanceScale: 1 });
      expect(codesOf(cube)).toEqual([]);
    }
  });

  test('level 1 needs its metadata, or the gains given', async () => {
    const at = folder();
    const id = 'LT05_L1TP_001001_19900101_20200102_02_T1';
    const files = await bandFiles(at, [`${id}_B3.TIF`, `${id}_B4.TIF`]);
    expect((await describeFile(files)).warnings[0].message).toMatch(/_MTL.txt is not beside it/);
    expect((await describeFile(files, { gain: 0.002 })).warnings).toEqual([]);
    at(`${id}_MTL.txt`, level1);
    expectValues(await readCube(files), (count) => 0.002 * count - 0.1);
    expect(await describeFile(files)).toMatchObject({ sensor: 'Landsat', wavelengths: [660, 830] });
  });

  test('bands of two dates are doubted', async () => {
    const names = ['20220101', '20220117'].flatMap((date) =>
      [3, 4].map((b) => `LC09_L2SP_${date}_SR_B${b}.TIF`),
    );
    const files = await bandFiles(folder(), names);
    expect(codesOf(await describeFile(files))).toEqual(['BANDS_REPEATED']);
    expect(codesOf(await describeFile(files, { bands: [0, 1] }))).toEqual([]);
    const unknown = await bandFiles(folder(), ['may_B2.tif', 'may_B3.tif', 'june_B02.tif', 'june_B03.tif']);
    expect(codesOf(await describeFile(unknown))).toEqual(['BANDS_REPEATED']);
  });
});

describe('Sentinel-2', () => {
  test.each([
    ['BOA_QUANTIFICATION_VALUE', 'BOA_ADD_OFFSET'],
    ['QUANTIFICATION_VALUE', 'RADIO_ADD_OFFSET'],
  ])("by GDAL's tag %s", async (divisor, shift) => {
    const ofBand = (b) => ({
      BANDNAME: `B${b + 2}`,
      WAVELENGTH: 490 + 70 * b,
      BANDWIDTH: 30 + b,
      [shift]: -1000 - b,
    });
    const cube = await tagged({ [divisor]: 10_000 }, ofBand);
    expectValues(cube, (count, b) => (count - 1000 - b) / 10_000);
    expect(cube).toMatchObject({ fwhm: [30, 31, 32, 33], bandNames: ['B2', 'B3', 'B4', 'B5'] });
  });

  test('before the offset came, counts are kept', async () => {
    const cube = await tagged({ BOA_QUANTIFICATION_VALUE: 10_000 }, () => ({}));
    expectCube(cube);
    expect(cube).toMatchObject({ reflectanceScale: 10_000, noData: 0 });
  });

  test('a band a file, within the product', async () => {
    const at = folder();
    const inner = 'GRANULE/L2A/IMG_DATA/R20m';
    mkdirSync(at(inner), { recursive: true });
    const files = await bandFiles(
      at,
      ['B8A', 'B11'].map((band) => `${inner}/T33UUU_20230101T100000_${band}_20m.tif`),
    );
    expect(codesOf(await describeFile(files))).toContain('METADATA_IGNORED');
    const offsets = Array.from(
      { length: 13 },
      (_, id) => `<BOA_ADD_OFFSET band_id="${id}">${-100 * id}</BOA_ADD_OFFSET>`,
    );
    at(
      'MTD_MSIL2A.xml',
      `<n1:P><BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE><L>${offsets.join('')}</L></n1:P>`,
    );
    const cube = await readCube(files);
    expectValues(cube, (count, b) => (count - [800, 1100][b]) / 10_000);
    expect([cube.wavelengths, codesOf(cube)]).toEqual([[865, 1610], []]);
  });
});

test('DESIS has other elements called band, and its level 1B is a swath', async () => {
  const at = folder();
  const band = (b) =>
    `<band><wavelengthCenterOfBand>${402 + b}</wavelengthCenterOfBand><wavelengthWidthOfBand>3.5</wavelengthWidthOfBand><gainOfBand>${b + 1}</gainOfBand><offsetOfBand>0.5</offsetOfBand></band>`;
  at(
    'DESIS-HSI-L1B-METADATA.xml',
    `<hsi_doc><interiorOrientation><band><a>1</a></band></interiorOrientation><bandCharacterisation>${[0, 1, 2, 3].map(band).join('')}</bandCharacterisation></hsi_doc>`,
  );
  const [path] = await writeCube(at('DESIS-HSI-L1B-SPECTRAL_IMAGE.tif'), cubeOf(small, 'uint16'));
  const cube = await readCube(path);
  expectValues(cube, (count, b) => count * (b + 1) + 0.5);
  expect([cube.wavelengths[3], cube.fwhm[3], codesOf(cube)]).toEqual([405, 3.5, ['NOT_ORTHORECTIFIED']]);
});

test.each([
  ['f201013t01p00r10rdn_e_sc01_ort_img.hdr', 'f201013t01p00r10rdn_e.gain'],
  ['f960705t01p02_r05_sc01.c.img', 'f960705t01p02_r05.c.gain'],
])('AVIRIS radiance %s is divided by its gains', async (image, gains) => {
  const at = folder();
  await writeCube(at(image), cubeOf(small, 'int16'));
  expect(codesOf(await describeFile(at(image)))).toEqual(['METADATA_IGNORED']);
  at(gains, ' 300.0 1\n 300.0 2\n 600.0 3\n1200.0 4\n');
  expectValues(await readCube(at(image)), (count, b) => count / [300, 300, 600, 1200][b]);
});

test("PACE's detectors are joined by wavelength", async () => {
  const detector = (name, wavelengths, bands) => ({
    [`observation_data/rhot_${name}`]: {
      shape: [bands.length, 2, 3],
      data: listed({ ...small, bands: bands.length }, 'bsq', (y, x, b) => place(y, x, bands[b])),
    },
    [`sensor_band_parameters/${name}_wavelength`]: { data: wavelengths },
  });
  const path = await hdf5File(folder()('pace.nc'), {
    ...detector('SWIR', [940], [3]),
    ...detector('blue', [400, 605], [0, 2]),
    ...detector('red', [600], [1]),
    'sensor_band_parameters/SWIR_bandpass': { data: [45] },
  });
  for (const options of [{}, { variable: 'rhot_*' }]) {
    const cube = await readCube(path, options);
    expectCube(cube);
    expect(cube).toMatchObject({ wavelengths: [400, 600, 605, 940], fwhm: [0, 0, 0, 45] });
  }
});

describe("HyperSpy's axes", () => {
  const signal = (order, axes, more = {}) =>
    hdf5File(folder()('a.hspy'), {
      '': { attributes: { file_format: 'HyperSpy' } },
      'Experiments/a/data': {
        shape: order === 'bip' ? [2, 3, 4] : [4, 2, 3],
        data: listed(small, order, place),
      },
      ...Object.fromEntries(axes.map((attributes, i) => [`Experiments/a/axis-${i}`, { attributes }])),
      ...more,
    });
  const side = (navigate) => ({ navigate, name: 'x', units: 'nm', offset: 0, scale: 2 });

  test('in even steps of energy', async () => {
    const cube = await readCube(
      await signal('bip', [
        side(1),
        side(1),
        { navigate: 0, name: 'Energy', units: 'keV', offset: -0.1, scale: 0.1 },
      ]),
    );
    expectCube(cube);
    expect([cube.spectralAxis, codesOf(cube)]).toEqual([
      { quantity: 'energy', unit: 'keV', values: [-0.1, 0, 0.1, 0.2] },
      [],
    ]);
  });

  test('listed, along a stack of images', async () => {
    const axes = [{ navigate: 1, name: 'Wavelength', units: 'µm' }, side(0), side(0)];
    const cube = await readCube(
      await signal('bsq', axes, { 'Experiments/a/axis-0/axis': { data: [0.4, 0.5, 0.7, 1] } }),
    );
    expectCube(cube);
    expect(cube.wavelengths).toEqual([400, 500, 700, 1000]);
  });
});

test.each([
  ['wl', 'um', [400, 500, 600, 700]],
  ['depth', 'm', undefined],
])("GDAL's tags of the NetCDF dimension %s", async (name, unit, wavelengths) => {
  const whole = { [`${name}#units`]: unit, [`NETCDF_DIM_${name}_VALUES`]: '{0.3,0.4,0.5,0.6,0.7}' };
  expect((await tagged(whole, (b) => ({ [`NETCDF_DIM_${name}`]: (4 + b) / 10 }))).wavelengths).toEqual(
    wavelengths,
  );
});

test.each(['hdr', 'tif', 'mat'])(
  'band widths survive a .%s file and a choice of bands',
  async (extension) => {
    const path = folder()(`a.${extension}`);
    await writeCube(path, { ...cubeOf(), wavelengths: [400, 500, 600, 700], fwhm: [10, 0, 30, 40] });
    expect((await readCube(path, { bands: [3, 1] })).fwhm).toEqual([40, 0]);
  },
);

test.each([
  'band,fwhm,wavelength,remarks\n1,10,400,noisy\n2,10,500,\n3,20,600,see 2\n4,20,700,ok\n',
  'Name;Centre (µm);Width (nm)\nblue;0,4;10\ngreen;0,5;10\nred;0,6;20\nedge;0,7;20\n',
])('a table of bands gives wavelengths and widths', async (table) => {
  const at = folder();
  const [scene] = await writeCube(at('a.tif'), cubeOf());
  for (const option of ['wavelengths', 'response']) {
    const { wavelengths, fwhm } = await describeFile(scene, { [option]: at('bands.csv', table) });
    expect([wavelengths, fwhm]).toEqual([
      [400, 500, 600, 700],
      [10, 10, 20, 20],
    ]);
  }
});

test('an image of one row is a library, and a larger one is not', async () => {
  const at = folder();
  await writeCube(at('row.tif'), cubeOf({ ...small, height: 1 }, 'float32', 'bsq'));
  expect(Array.from((await readSpectra(at('row.tif'))).data)).toEqual(
    listed({ ...small, height: 1 }, 'bip', place),
  );
  await writeCube(at('image.tif'), cubeOf());
  await expectFailure(readSpectra(at('image.tif')), 'UNSUPPORTED_FORMAT', /3 × 2 pixels/);
});

describe('a mask of flags or classes', () => {
  const masked = async (values, options, name = 'mask.tif') => {
    const at = folder();
    const [scene] = await writeCube(at('a.tif'), cubeOf());
    const [mask] = await writeCube(at(name), { ...plane, data: Uint16Array.from(values), noData: 1 });
    const cube = await readCube(scene, { mask, ...options });
    return [Array.from(cube.mask), codesOf(cube)];
  };
  const [clear, cloud, shadow] = [21_824, 22_280, 23_888];

  test('leaves out those that are named, and its no-data', async () => {
    expect(await masked([clear, cloud, shadow, 1, 0, 5], { maskBits: [3, 4] })).toEqual([
      [1, 0, 0, 0, 1, 1],
      [],
    ]);
    expect(await masked([4, 8, 9, 3, 0, 16], { maskValues: [3, 8, 9], maskBits: [4] })).toEqual([
      [1, 0, 0, 0, 1, 0],
      [],
    ]);
  });

  test('is doubted if it leaves out nothing, nearly all, or only its fill', async () => {
    const flags = [clear, cloud, shadow, clear, clear, clear];
    expect((await masked(flags, {}))[1]).toEqual(['MASK_DOUBTFUL']);
    expect((await masked(flags, { maskBits: [8] }))[1]).toEqual(['MASK_DOUBTFUL']);
    expect((await masked(flags.with(0, 1), {}, 'x_QA_PIXEL.tif'))[1]).toEqual(['MASK_DOUBTFUL']);
  });

  test('refuses what cannot apply', async () => {
    await expectFailure(masked([0, 0, 0, 0, 0, 0], { maskBits: [16] }), 'INVALID_OPTION', /no bit 16/);
    await expectFailure(
      masked([0, 0, 0, 0, 0, 0], { maskValues: [2], mask: undefined }),
      'INVALID_OPTION',
      /--mask\)/,
    );
  });
});
