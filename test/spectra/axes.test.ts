import { describe, expect, test } from 'vitest';
import { evaluate, identify } from '../../lib';
import { alignSpectra } from '../../lib/internal/spectra';
import { readCube, readSpectra, writeCube, writeSpectra } from '../../lib/io';
import { positionsIn } from '../../lib/io/wavelengths';
import { cubeOf, expectFailure, scratchFolders } from '../io/support';
import { codesOf, columnsText, grass, library, lines, soil, steps, wavelengths } from './support';

const folder = scratchFolders();
const read = (content) => readSpectra(folder()('spectra.csv', content));
const shifts = steps(-40, 40, 9);
const wavenumbers = steps(4000, -400, 9);
const on = (label, values) => ({ bands: values.length, ...positionsIn(values, label) });

describe('reading', () => {
  test.each([
    ['Raman shift (cm-1)', shifts, 'raman-shift', 'cm-1'],
    ['RamanShift', wavenumbers, 'raman-shift', 'cm-1'],
    ['rel. 1/cm', wavenumbers, 'raman-shift', 'cm-1'],
    ['Wavenumber', shifts, 'raman-shift', 'cm-1'],
    ['Energy [keV]', steps(0, 0.25, 9), 'energy', 'keV'],
    ['E (eV)', steps(1.5, 0.125, 9), 'energy', 'eV'],
  ])('%s is no wavelength and no spectrum', async (heading, values, quantity, unit) => {
    const expected = { ...library, spectralAxis: { quantity, unit, values } };
    expect(await read(columnsText({ [heading]: values, soil, grass }))).toEqual(expected);
    expect(
      await read(
        lines([
          [heading, ...values],
          ['soil', ...soil],
          ['grass', ...grass],
        ]),
      ),
    ).toEqual(expected);
  });

  test.each(['Wavenumber', 'cm⁻¹', 'x (cm^-1)'])('%s gives nanometres as well', async (heading) =>
    expect(await read(columnsText({ [heading]: wavenumbers, soil, grass }))).toEqual({
      ...library,
      wavelengths: wavenumbers.map((value) => 1e7 / value),
      spectralAxis: { quantity: 'wavenumber', unit: 'cm-1', values: wavenumbers },
    }),
  );

  test('an unlabelled axis through zero is kept without a unit', async () => {
    const spectra = await read(lines(shifts.map((shift, band) => [shift, soil[band], grass[band]])));
    expect(spectra).toMatchObject({
      count: 2,
      spectralAxis: { quantity: 'unknown', unit: '', values: shifts },
    });
    expect([spectra.wavelengths, codesOf(spectra)]).toEqual([undefined, ['AXIS_GUESSED']]);
  });
});

describe.each([
  ['Raman shift', shifts],
  ['Wavenumber', wavenumbers],
  ['keV', steps(0.5, 0.25, 9)],
  ['THz', steps(0.5, 0.25, 9)],
])('%s is written and read back', (label, values) => {
  const positions = positionsIn(values, label);

  test.each(['x.csv', 'x.sli', 'x.mat'])('in spectra, as %s', async (name) => {
    const [path] = await writeSpectra(folder()(name), { ...library, ...positions });
    expect(await readSpectra(path)).toEqual({ ...library, ...positions });
  });

  test.each(['x.hdr', 'x.tif', 'x.mat'])('in a cube, as %s', async (name) => {
    const [path] = await writeCube(folder()(name), {
      ...cubeOf({ width: 2, height: 3, bands: 9 }),
      ...positions,
    });
    const { wavelengths, spectralAxis } = await readCube(path);
    expect({ wavelengths, spectralAxis }).toEqual(positions);
  });
});

describe('matching', () => {
  /** A straight line, which resampling keeps exactly. */
  const ramp = (positions, values) => ({ ...positions, count: 1, data: Float64Array.from(values) });
  const bare = (values) => ({
    bands: values.length,
    wavelengths: values,
    spectralAxis: { quantity: 'unknown', unit: '', values },
  });
  const fine = steps(4400, -20, 230);
  const near = (values) => values.map((value) => expect.closeTo(value, 6));

  test.each([
    ['shifts that run the other way', on('Raman shift', fine), on('Wavenumber', shifts), []],
    ['wavenumbers in their own unit', on('cm-1', fine), on('cm-1', wavenumbers), []],
    ['bare numbers, which as nanometres cover less', bare(fine), on('cm-1', wavenumbers), ['UNIT_ASSUMED']],
  ])('%s', (_, source, target, codes) => {
    const aligned = alignSpectra('spectra', ramp(source, fine), target);
    expect([[...aligned.data], codesOf(aligned)]).toEqual([near(target.spectralAxis.values), codes]);
  });

  test('keV with eV, without bridging a gap', () => {
    const keV = [...steps(1, 0.01, 20), ...steps(2, 0.01, 20)];
    const { data } = alignSpectra('spectra', ramp(on('keV', keV), keV), on('eV', steps(1105, 5, 210)));
    expect([data[0], data[80], data[200]]).toEqual([...near([1.105]), Number.NaN, ...near([2.105])]);
  });

  test('nanometres with wavenumbers, by conversion', () => {
    const nm = steps(2000, 5, 2400);
    const { data } = alignSpectra('spectra', ramp(on('nm', nm), nm), on('cm-1', wavenumbers));
    expect([...data]).toEqual(near(wavenumbers.map((value) => 1e7 / value)));
  });

  test('a shift of most of a band is not taken for the same bands', () => {
    const values = steps(3990, 1, 9);
    const shifted = on(
      'cm-1',
      values.map((value) => value + 0.75),
    );
    expect(alignSpectra('spectra', ramp(on('cm-1', values), values), shifted).resampled).toBe(true);
  });

  test('Raman shift is not matched with wavelengths', async () => {
    const [raman, optical] = [on('Raman shift', steps(410, 50, 9)), { wavelengths }].map((positions) => ({
      ...library,
      ...positions,
    }));
    await expectFailure(
      identify(optical, raman),
      'BAND_MISMATCH',
      /"Raman shift \(cm-1\)", 410 to 810, which cannot/,
    );
  });

  test('identify and evaluate follow the axis, not the order', async () => {
    const found = { ...library, ...on('Raman shift', shifts) };
    const known = {
      ...library,
      ...on('Raman shift', shifts.toReversed()),
      data: library.data.toReversed(),
      names: ['grass', 'soil'],
    };
    expect((await identify(found, known, { matches: 1 })).map(([{ name }]) => name)).toEqual([
      'soil',
      'grass',
    ]);
    expect((await evaluate({ endmembers: found }, { endmembers: known })).sad).toBeCloseTo(0, 6);
  });

  test('a program that picks bands by their wavelengths alone still works', async () => {
    const whole = await read(
      lines([
        ['name', ...wavelengths],
        ['soil', ...soil],
      ]),
    );
    const part = { ...whole, bands: 4, data: whole.data.slice(0, 4), wavelengths: wavelengths.slice(0, 4) };
    expect((await identify(part, whole))[0][0].bandsCompared).toBe(4);
  });
});
