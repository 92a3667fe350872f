import { mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readCube, readSpectra } from '../../lib/io';
import { expectFailure, scratchFolders } from '../io/support';
import { describeShared, sharedPath } from '../support/shared';
import { asdFile, codesOf, grass, sedFile, sigFile, soil, steps, usgsFile, wavelengths } from './support';

const folder = scratchFolders();
const read = (name, content) => readSpectra(folder()(name, content));
const leaf = (values, more) => ({
  count: 1,
  bands: 9,
  names: ['leaf'],
  wavelengths,
  data: Float64Array.from(values),
  ...more,
});
const percent = [4, 5, 6, 11, 7, 4, 20, 46, 48];

describe('ASD', () => {
  const reference = [1024, 2048, 4096, 512, 256, 128, 64, 32, 16];
  const target = grass.map((value, band) => value * reference[band]);

  test('is the target over the white reference', async () =>
    expect(await read('leaf.asd', asdFile({ target, reference, description: 'panel 3' }))).toEqual(
      leaf(grass, { reflectanceScale: 1 }),
    ));

  test('of the first version holds the finished spectrum, under a numbered name', async () =>
    expect(await read('leaf.001', asdFile({ version: 'ASD', single: true, target: grass }))).toEqual(
      leaf(Float32Array.from(grass), { reflectanceScale: 1 }),
    ));

  test.each([
    [{ measure: 0 }, target, 'NOT_REFLECTANCE'],
    [{ measure: 2, reference }, grass, 'REFERENCE_APPLIED'],
    [{ reference, alarms: 2 }, grass, 'SATURATED_SPECTRUM'],
  ])('warns of %j', async (settings, values, code) => {
    const spectra = await read('leaf.asd', asdFile({ target, ...settings }));
    expect([[...spectra.data], codesOf(spectra)]).toEqual([values, [code]]);
  });

  test('is no cube', () =>
    expectFailure(readCube(folder()('leaf.asd', asdFile({ target }))), 'UNSUPPORTED_FORMAT', /ASD spectrum/));
});

describe('SVC', () => {
  const overlapping = wavelengths.with(5, 590.5);
  const text = sigFile(overlapping, percent);

  test.each([text, text.replaceAll('.', ',')])(
    'is the column of percent, in the order measured',
    async (content) =>
      expect(await read('leaf.sig', content)).toEqual(
        leaf(percent, { wavelengths: overlapping, reflectanceScale: 100 }),
      ),
  );

  test('needs its four columns', () =>
    expectFailure(read('leaf.sig', text.replaceAll('  2000.5', '')), 'DAMAGED_FILE', /3 columns/));
});

describe('Spectral Evolution', () => {
  const counts = { Wvl: wavelengths, 'Rad. (Ref.)': steps(90, 1, 9), 'Rad. (Target)': soil };

  test.each([
    [{ ...counts, 'Tgt./Ref. %': soil, 'Reflect. %': percent }, percent, 100],
    [{ 'Chan.#': steps(1, 1, 9), ...counts, 'Reflect. [1.0]': grass }, grass, 1],
    [{ ...counts, 'Tgt./Ref. %': percent }, percent, 100],
  ])('takes the reflectance of %#', async (columns, values, reflectanceScale) =>
    expect(await read('leaf.sed', sedFile(columns))).toEqual(leaf(values, { reflectanceScale })),
  );

  test('takes the target where there is no reflectance, and says so', async () => {
    const spectra = await read('leaf.sed', sedFile(counts));
    expect([[...spectra.data], codesOf(spectra)]).toEqual([soil, ['NOT_REFLECTANCE']]);
  });

  test('knows when it is cut short', () =>
    expectFailure(read('leaf.sed', sedFile(counts).replace(/.*\n$/, '')), 'DAMAGED_FILE', /8 of 9 channels/));
});

describe('USGS', () => {
  const record = usgsFile('Lawn Grass  GDS91    ASDFRa AREF', grass.with(0, -1.23e34));
  const microns = (values) =>
    usgsFile(
      'Wavelengths',
      values.map((nm) => nm / 1000),
    );

  test.each(['', 'ChapterV/'])('finds its wavelengths from %j', async (chapter) => {
    const at = folder();
    mkdirSync(at('ChapterV'));
    at('splib07a_Wavelengths_ASD_0.35-2.5_microns.txt', microns(wavelengths));
    at('splib07a_Wavelengths_AVIRIS_1996.txt', microns(steps(300, 10, 9)));
    at('splib07a_Wavelengths_BECK.txt', microns(steps(200, 10, 12)));
    at('splib07a_Bandpass_(FWHM)_ASDFR.txt', microns(soil));
    expect(await readSpectra(at(`${chapter}grass.txt`, record))).toEqual(
      leaf(grass.with(0, Number.NaN), { names: ['Lawn Grass GDS91'], reflectanceScale: 1 }),
    );
  });

  test('keeps micrometres beyond 100', async () => {
    const at = folder();
    at('splib07a_Wavelengths_NIC4.txt', microns(steps(2000, 25_000, 9)));
    expect((await readSpectra(at('grass.txt', record))).wavelengths).toEqual(steps(2000, 25_000, 9));
  });

  test('warns where they are missing', async () =>
    expect(codesOf(await read('grass.txt', record))).toEqual(['NO_WAVELENGTHS']));

  test('refuses the wavelengths themselves, and a damaged first value', async () => {
    await expectFailure(read('w.txt', microns(wavelengths)), 'UNSUPPORTED_FORMAT', /not a spectrum/);
    await expectFailure(read('grass.txt', record.replace('-1.23', '-l.23')), 'DAMAGED_FILE', /-l.23/);
  });
});

describeShared('real files', () => {
  const real = (name) => readSpectra(sharedPath('cases/real', name));

  test("an ASD file gives its maker's text export", async () => {
    const [binary, exported] = [await real('ribb00003.asd'), await real('ribb00003.asd.txt')];
    expect([binary.wavelengths, binary.warnings]).toEqual([exported.wavelengths, undefined]);
    expect([...binary.data]).toEqual([...exported.data].map((value) => expect.closeTo(value, 10)));
  });

  test.each([
    ['ACPL_D2_P1_T_1_000.sig', 1024, 340.5, 7.88],
    ['psr.sed', 2151, 350, 23.3105],
  ])('%s', async (name, bands, firstWavelength, firstValue) => {
    const spectra = await real(name);
    expect(spectra).toMatchObject({ count: 1, bands, reflectanceScale: 100 });
    expect([spectra.wavelengths[0], spectra.data[0]]).toEqual([firstWavelength, firstValue]);
  });
});
