import { describe, expect, test } from 'vitest';
import { applyModel, estimateAbundances } from '../../lib';
import { alignSpectra } from '../../lib/internal/spectra';
import { describeFile, readCube, readSpectra, writeCube } from '../../lib/io';
import { cubeOf, expectFailure, scratchFolders } from '../io/support';
import { codesOf, columnsText, grass, library, lines, soil, steps, wavelengths } from './support';

const folder = scratchFolders();
const read = (text, options = {}) => readSpectra(folder()('a.csv', text), options);

describe('bands are matched by name', () => {
  const matched = (own, wanted) => {
    const spectra = { data: Float64Array.from(own.keys()), count: 1, bands: own.length, bandNames: own };
    const aligned = alignSpectra('spectra', spectra, { bands: wanted.length, bandNames: wanted });
    return [Array.from(aligned.data), codesOf(aligned).length];
  };

  test.each([
    [['Red edge', 'NIR', 'red'], ['Red', 'nir', 'red_edge'], [2, 1, 0], 1],
    [['B2', 'B8', 'B8A', 'B11'], ['T33_B8A_20m', 'T33_B02_20m'], [2, 0], 1],
    [['blue', 'red'], ['red', 'green', 'blue'], [1, Number.NaN, 0], 1],
    [['red', 'near infrared'], ['Red', 'NIR'], [0, 1], 0],
    [['B2', 'B3', 'B4'], ['Band 1', 'Band 2', 'Band 3'], [0, 1, 2], 0],
  ])('%s to %s', (own, wanted, places, warnings) => expect(matched(own, wanted)).toEqual([places, warnings]));

  test('also those of a stored model', async () => {
    const spectra = { data: Float64Array.of(0.1, 0.5, 0.2, 0.6, 0.1, 0.3), count: 2, bands: 3 };
    const pixel = (bandNames, ...values) => ({
      width: 1,
      height: 1,
      bands: 3,
      bandNames,
      data: Float64Array.from(values),
    });
    const { model } = await estimateAbundances(pixel(['red', 'nir', 'swir'], 0.35, 0.3, 0.25), spectra);
    const { abundances } = await applyModel(
      pixel(['SWIR', 'Red', 'NIR'], 0.22, 0.2, 0.42),
      JSON.parse(JSON.stringify(model)),
    );
    expect(Array.from(abundances.data)).toEqual([expect.closeTo(0.8, 4), expect.closeTo(0.2, 4)]);
  });

  test('but not by numbers that only count them', () =>
    expect(() => matched(['B2', 'B3', 'B4'], ['Band 1', 'Band 2'])).toThrow(/3 bands where 2/));

  test.each(['name,B4,B8A,B11\nsoil,1,2,3\n', 'band,soil,grass\nB4,0.1,0.3\nB8A,0.2,0.2\nB11,0.4,0.1\n'])(
    'which a table gives',
    async (text) => expect((await read(text)).bandNames).toEqual(['B4', 'B8A', 'B11']),
  );
});

describe('resampling', () => {
  // The mean of (λ − 600)² under a band is its centre's, plus the band's variance.
  const fine = steps(350, 0.5, 4000);
  const parabola = {
    data: Float64Array.from(fine, (nm) => (nm - 600) ** 2),
    count: 1,
    bands: 4000,
    wavelengths: fine,
  };
  const onto = (target) => alignSpectra('spectra', parabola, { bands: 4, ...target });
  const variances = ({ data }, centres) =>
    centres.map((nm, band) => expect.closeTo(data[band] - (nm - 600) ** 2, 0));
  const centres = [480, 560, 660, 1600];

  test('takes narrow bands as Gaussian, and wide ones as flat', () => {
    const aligned = onto({ wavelengths: centres, fwhm: [10, 18, 60, 90] });
    expect([100 / 8 / Math.LN2, 324 / 8 / Math.LN2, 3600 / 12, 8100 / 12]).toEqual(
      variances(aligned, centres),
    );
    expect(aligned.warnings).toEqual([]);
  });

  test('does not stretch broad bands of unknown width to their neighbours, and says so', () => {
    const aligned = onto({ wavelengths: centres });
    expect(centres.map((nm) => (nm / 20) ** 2 / 12)).toEqual(variances(aligned, centres));
    expect(codesOf(aligned)).toEqual(['BAND_WIDTHS_ASSUMED']);
  });

  test('passes over widths that a choice of bands left behind, and refuses wrong ones', () => {
    expect(codesOf(onto({ wavelengths: centres, fwhm: [1, 2] }))).toEqual(['BAND_WIDTHS_ASSUMED']);
    expect(() => onto({ wavelengths: centres, fwhm: [1, 2, -3, 4] })).toThrow(/cube.fwhm/);
  });

  const grid = steps(400, 1, 1300);
  const triangle = (centre) => grid.map((nm) => Math.max(0, 1 - Math.abs(nm - centre) / 30));
  const names = ['B1', 'B2', 'B3', 'B4', 'B5'];
  const curves = [430, ...centres].map(triangle);
  const tables = {
    'a column a band': columnsText({
      SR_WL: grid,
      ...Object.fromEntries(names.map((name, i) => [`S2A_SR_AV_${name}`, curves[i]])),
    }),
    'a row a point': lines([
      ['Band', 'Wavelength (µm)', 'RSR'],
      ...curves.flatMap((curve, i) =>
        grid.flatMap((nm, at) =>
          Math.abs(nm - [430, ...centres][i]) <= 30 ? [[i + 1, nm / 1000, curve[at]]] : [],
        ),
      ),
    ]),
  };

  test.each(Object.entries(tables))('follows response curves with %s', async (_, table) => {
    const at = folder();
    const response = at('response.csv', table);
    for (const [i, told] of [{ wavelengths: centres }, { bandNames: names.slice(1) }].entries()) {
      const [scene] = await writeCube(at(`${i}.tif`), { ...cubeOf(), ...told });
      const cube = await readCube(scene, { response });
      expect([cube.wavelengths, cube.fwhm]).toEqual([centres, [30, 30, 30, 30]]);
      expect(Array(4).fill(900 / 6)).toEqual(variances(onto(cube), centres));
    }
    const [other] = await writeCube(at('other.tif'), { ...cubeOf(), wavelengths: [480, 560, 660, 900] });
    await expectFailure(describeFile(other, { response }), 'INVALID_OPTION', /no curve for the band at 900/);
  });
});

describe('tables as people keep them', () => {
  const rows = wavelengths.map((nm, band) => [nm, soil[band], grass[band]]);
  const whole = { ...library, wavelengths };

  test.each(['\t', ';', ' | '])('names with a number in them, between %j', async (separator) => {
    const names = ['plot 1', 'plot 2'];
    const byRows = [
      ['name', ...wavelengths],
      [names[0], ...soil],
      [names[1], ...grass],
    ];
    for (const table of [byRows, [['wavelength', ...names], ...rows]])
      expect(await read(lines(table, separator))).toMatchObject({ ...whole, names });
  });

  test.each(['Sample (ground to 63 µm)', 'Sample (µm fraction)', 'Sample at 15 keV'])(
    'the heading %s',
    async (corner) => {
      const byRows = [
        [corner, ...wavelengths],
        ['soil', ...soil],
        ['grass', ...grass],
      ];
      for (const table of [byRows, [[corner, 'soil', 'grass'], ...rows]])
        expect(await read(lines(table))).toMatchObject(whole);
    },
  );

  test.each([
    [
      'File Name',
      [
        ['Integration Time', 17, 34],
        ['Comment', '', ''],
        ['Date', '2020-01-01', '2020-01-02'],
        ['FOV', 25, 25],
      ],
    ],
    ['wavelength', [['Latitude', 47.1, 47.2]]],
    ['Target', steps(0, 1, 30).map((i) => [`Setting ${i}`, i, 2])],
  ])('settings under the heading %s', async (corner, settings) => {
    const spectra = await read(lines([[corner, 'soil', 'grass'], ...settings, ...rows]));
    expect(spectra).toMatchObject(whole);
    expect(codesOf(spectra)).toContain('ROW_IGNORED');
  });

  test('units and widths under the headings of spectra in rows', async () => {
    const about = [
      ['unit', ...soil.map(() => 'nm')],
      ['FWHM', ...soil.map(() => 10)],
    ];
    expect(
      await read(lines([['name', ...wavelengths], ...about, ['soil', ...soil], ['grass', ...grass]])),
    ).toMatchObject(whole);
  });

  test.each([[['noisy', 'see 2']], [['', 'water']], [['ok', 'ok', 7]]])(
    'a column of remarks %j',
    async (remarks) => {
      const table = rows.map((row, i) => [...row, remarks[i % remarks.length]]);
      expect(await read(lines([['wavelength', 'soil', 'grass', 'remarks'], ...table]))).toMatchObject(whole);
      const one = await read(
        lines([['wavelength', 'soil', 'remarks'], ...table.map((row) => row.toSpliced(2, 1))]),
      );
      expect(one).toMatchObject({ names: ['soil'], wavelengths, data: Float64Array.from(soil) });
    },
  );

  test('other text is not called damaged', () =>
    expectFailure(
      readSpectra(folder()('notes.md', 'Counts\n1 2 3\n4 5\n6 7 8\n')),
      'UNSUPPORTED_FORMAT',
      /not a table/,
    ));

  test('one spectrum under settings, and two under words', async () => {
    const one = [
      ['File Name', 'soil'],
      ['Gain', 17],
      ['Date', '2020-01-01'],
      ...rows.map((row) => row.slice(0, 2)),
    ];
    expect(await read(lines(one))).toMatchObject({ names: ['soil'], wavelengths });
    expect(
      await read(lines([['Target', 'soil', 'grass'], ['Instrument', 'ASD', 'ASD'], ...rows])),
    ).toMatchObject(whole);
  });

  test("unnamed spectra under the names of the scene's bands", async () => {
    const spectra = await read('Blue,Green,Red\n0.1,0.3,0.2\n0.5,0.4,0.6\n', { expectedBands: 3 });
    expect(spectra).toMatchObject({ count: 2, bandNames: ['Blue', 'Green', 'Red'] });
  });

  test('bare numbers are a scene by their layout', async () => {
    const cube = await readCube(folder()('a.csv', lines([soil, grass])), { layout: 'pixels,bands' });
    expect(cube).toMatchObject({ width: 2, height: 1, bands: 9, data: library.data });
  });

  test('a GeoJSON library, and other JSON', async () => {
    const feature = (name, y) => ({
      properties: { name, kind: 'land', profiles: { x: wavelengths, xUnit: 'nm', y } },
    });
    const features = [feature('soil', soil), feature('grass', grass)];
    expect(await read(JSON.stringify({ features }), { classes: 'kind' })).toEqual({
      ...whole,
      classes: ['land', 'land'],
    });
    await expectFailure(
      read(JSON.stringify({ a: [1, 2], b: [[3]] }, null, 1)),
      'UNSUPPORTED_FORMAT',
      /is JSON/,
    );
  });
});
