import { describe, expect, test } from 'vitest';
import { readSpectra, writeSpectra } from '../../lib/io';
import { expectFailure, scratchFolders } from '../io/support';
import { codesOf, columnsText, grass, library, lines, soil, steps, wavelengths } from './support';

const folder = scratchFolders();
const read = (content, options) => readSpectra(folder()('spectra.csv', content), options);
const full = { ...library, wavelengths };

describe('a spectrum a row', () => {
  /** Other columns, as { heading: [soil's, grass's] }, before and after the bands. */
  const table = (before, after = {}, headings = wavelengths) =>
    lines([
      [...Object.keys(before), ...headings, ...Object.keys(after)],
      ...[soil, grass].map((values, row) => [
        ...Object.values(before).map((cells) => cells[row]),
        ...values,
        ...Object.values(after).map((cells) => cells[row]),
      ]),
    ]);
  const name = ['soil', 'grass'];
  const many = Object.fromEntries([...'ACDEFGHIJKLM'].map((letter) => [`trait${letter}`, [1, 2]]));

  test.each([
    ['a position', table({ name, Latitude: [34.1, 34.2], Longitude: [-119.1, -119.2] })],
    ['columns after the bands', table({}, { name, lat: [34.1, 34.2], depth: [3, 4] })],
    ['more other columns than bands', table({ name, ...many })],
    ['numbers in other headings', table({ name, EPSG4326: [1, 2], R2: [0.9, 0.8] }, { SPAD1502: [7, 8] })],
    ['a title', `Campaign,of,2021,,by,the,field,team\n${table({ name, lat: [1, 2] })}`],
    ['mixed ids', table({ name, plot: ['7b', 8] })],
    [
      'an unknown prefix',
      table(
        { name },
        {},
        wavelengths.map((nm) => `scan_${nm}_ref`),
      ),
    ],
    [
      'micrometres',
      table(
        { name, lon: [5, 6] },
        {},
        wavelengths.map((nm) => `${nm / 1000} µm`),
      ),
    ],
  ])('with %s', async (_, content) => {
    const spectra = await read(content);
    expect(spectra).toMatchObject(full);
    expect(codesOf(spectra)).toEqual([]);
  });

  test('numbered, below a corner that labels the wavelengths', async () =>
    expect(await read(table({ wavelength: [1, 2] }))).toMatchObject({ data: library.data, wavelengths }));

  test('known columns are no bands where the bands have plain names', async () => {
    const text = 'name,id,lat,lon,blue,green,red\nsoil,1,34,-119,0.1,0.2,0.3\ngrass,2,35,-118,0.4,0.5,0.6';
    expect([...(await read(text)).data]).toEqual([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);
  });

  test('a column among the bands is left out with a warning', async () => {
    const spectra = await read(table({ name }, {}, wavelengths.map((nm) => `${nm} nm`).with(4, 'gap')));
    expect([spectra.bands, codesOf(spectra)]).toEqual([8, ['COLUMN_IGNORED']]);
  });

  test.each([
    ['class', table({ name, class: ['bare', 'green'] }), ['bare', 'green']],
    ['class', table({ Class: name }), name],
    ['level 2', table({ name }, { 'level 2': [10, 20] }), ['10', '20']],
    ['name', table({ sample: name }), name],
    ['file', table({ name }), ['spectra', 'spectra']],
  ])('classes from %s', async (classes, content, expected) =>
    expect(await read(content, { classes })).toMatchObject({ ...full, classes: expected }),
  );

  test('a band that has lost its heading, and classes that differ in spelling alone, give warnings', async () => {
    const spectra = await read(
      table({ name, class: ['Land', 'land'], lat: [1, 2] }, {}, wavelengths.with(0, '')),
      {
        classes: 'class',
      },
    );
    expect(codesOf(spectra)).toEqual(['COLUMN_IGNORED', 'SIMILAR_CLASSES']);
  });

  test('classes that are not there', async () => {
    const text = table({ name, kind: ['bare', ''] });
    await expectFailure(
      read(text, { classes: 'class' }),
      'INVALID_OPTION',
      /Choose from "name", "kind", "file"$/,
    );
    await expectFailure(read(text, { classes: 'kind' }), 'DAMAGED_FILE', /line 3 has no "kind"/);
  });
});

describe('a spectrum a column', () => {
  const noise = soil.map((value) => value / 16);
  const left = ['COLUMN_IGNORED'];

  test.each([
    ['band numbers', { wavelength: wavelengths, 'Band number': steps(11, 1, 9) }, []],
    ['widths and flags', { wavelength: wavelengths, fwhm_nm: noise, bbl: noise }, []],
    ['a quality', { wavelength: wavelengths, quality: noise }, left],
    [
      'the axis in other units',
      { 'wl (nm)': wavelengths, 'wl (um)': wavelengths.map((nm) => nm / 1000) },
      [],
    ],
    ['a latitude', { wavelength: wavelengths, latitude: wavelengths.map(() => 34.1) }, []],
    ['errors', { wavelength: wavelengths, soil_sd: noise, 'std dev': noise }, left],
    ['an unlabelled count', { wavelength: wavelengths, k: steps(1, 1, 9) }, left],
    ['unlabelled flags', { wavelength: wavelengths, use: [1, 1, 0, 0, 1, 1, 1, 0, 1] }, left],
    ['unlabelled wavenumbers', { wavelength: wavelengths, nu: wavelengths.map((nm) => 1e7 / nm) }, left],
  ])('with %s', async (_, others, codes) => {
    const spectra = await read(columnsText({ ...others, soil, grass }));
    expect(spectra).toMatchObject(full);
    expect(codesOf(spectra)).toEqual(codes);
  });

  test.each([
    ['numbered spectra', 'x', ['1', '2', '3']],
    ['some names that could be wavelengths', 'x', ['301', '302', '303', 'a', 'b', 'c']],
    ['names that could head other columns', 'wavelength', ['Year', 'Energy']],
  ])('keeps %s', async (_, corner, names) => {
    const text = lines([
      [corner, ...names],
      ...wavelengths.map((nm, band) => [nm, ...names.map(() => soil[band])]),
    ]);
    expect(await read(text)).toMatchObject({ names, wavelengths });
  });

  test('what may be a name is kept, with a warning', async () => {
    const spectra = await read(columnsText({ wavelength: wavelengths, 'Quartz std': soil, grass }));
    expect([spectra.count, codesOf(spectra)]).toEqual([2, ['DOUBTFUL_COLUMN']]);
  });

  test('our own file keeps spectra of any name and values', async () => {
    const data = Float64Array.of(...steps(0, 1, 9), ...soil, ...soil, ...grass, ...grass);
    const given = { data, count: 5, bands: 9, wavelengths, names: ['a', 'a_sd', 'error', 'Energy', 'date'] };
    const [path] = await writeSpectra(folder()('own.csv'), given);
    expect(await readSpectra(path)).toEqual(given);
  });

  test('classes from a second heading row', async () => {
    const text = columnsText({ wavelength: wavelengths, soil, grass }).replace('\n', '\nclass,bare,green\n');
    expect(await read(text, { classes: 'class' })).toEqual({ ...full, classes: ['bare', 'green'] });
  });

  test('percent in the heading is a scale', async () =>
    expect((await read(columnsText({ nm: wavelengths, 'Reflectance (%)': soil }))).reflectanceScale).toBe(
      100,
    ));
});

describe('a long table', () => {
  const records = Object.entries({ soil, grass }).flatMap(([name, values], id) =>
    values.map((value, band) => ({ name, id, value, band, nm: wavelengths[band] })),
  );
  const table = (heading, row, rows = records) => `${heading}\n${lines(rows.map(row))}`;
  const plain = (rows) => table('name,wavelength,reflectance', (r) => [r.name, r.nm, r.value], rows);

  test.each([
    ['by spectrum', plain()],
    ['by band', plain(records.toSorted((a, b) => a.nm - b.nm))],
    ['in no order', plain(records.toSorted((a, b) => a.id - b.id || a.value - b.value))],
    ['with the columns in another order', table('value,wl,sample', (r) => [r.value, r.nm, r.name])],
    ['with unknown headings', table('Probe,x,y', (r) => [r.name, r.nm, r.value])],
    ['without headings', table('', (r) => [r.name, r.nm, r.value])],
    [
      'with other columns',
      table(',flag,name,lai,band,wavelength,refl,sd', (r, row) => [
        row,
        r.band % 2 ? 'ok' : 'wet',
        r.name,
        r.id + 0.5,
        r.band,
        r.nm,
        r.value,
        r.value / 9,
      ]),
    ],
  ])('%s', async (_, content) => {
    const spectra = await read(content);
    expect(spectra).toMatchObject(full);
    expect(codesOf(spectra)).toEqual([]);
  });

  test.each([
    ['numbers', table('tree,wavelength,r', (r) => [r.id, r.nm, r.value]), ['0', '1']],
    ['two columns', table('site,rep,wavelength,r', (r) => ['A', r.id, r.nm, r.value]), ['A 0', 'A 1']],
    ['their order alone', table('name,wavelength,r', (r) => ['leaf', r.nm, r.value]), ['leaf', 'leaf']],
  ])('tells spectra apart by %s', async (_, content, names) =>
    expect(await read(content)).toEqual({ ...full, names }),
  );

  test('of one spectrum', async () =>
    expect(await read(plain(records.slice(0, 9)))).toMatchObject({ count: 1, names: ['soil'], wavelengths }));

  test('gives classes', async () => {
    const text = table('class,name,wavelength,r', (r) => ['land', r.name, r.nm, r.value]);
    expect(await read(text, { classes: 'class' })).toEqual({ ...full, classes: ['land', 'land'] });
  });

  test('resamples a spectrum on other bands', async () => {
    const ramp = steps(375, 75, 8).map((nm) => ({ name: 'ramp', nm, value: nm / 1000 }));
    const spectra = await read(plain([...records.slice(0, 9), ...ramp]));
    expect([...spectra.data.subarray(9)]).toEqual(wavelengths.map((nm) => expect.closeTo(nm / 1000, 12)));
    expect(codesOf(spectra)).toEqual(['SPECTRA_RESAMPLED']);
  });

  test('asks which of several columns holds the values', async () => {
    const text = table('name,wavelength,wet,dry', (r) => [r.name, r.nm, r.value / 2, r.value]);
    await expectFailure(read(text), 'AMBIGUOUS_FILE', /Choose the variable: "wet", "dry"/);
    expect(await read(text, { variable: 'dry' })).toEqual(full);
  });

  test('refuses a band that is listed twice', () =>
    expectFailure(
      read(plain([...records, records[3]])),
      'AMBIGUOUS_FILE',
      /550 for "soil" again in line 20/,
    ));

  test('refuses a misspelt name', () =>
    expectFailure(read(plain().replace('soil', 'soyl')), 'DAMAGED_FILE', /line 2 is the only row of "soyl"/));

  test('a column of detectors does not make one', async () => {
    const type = wavelengths.map((nm) => (nm < 600 ? 'VIS' : 'NIR'));
    expect(await read(columnsText({ type, wavelength: wavelengths, soil }))).toMatchObject({
      count: 1,
      bands: 9,
    });
  });
});

describe('classes of a binary library', () => {
  async function libraryWith(table, name = 'lib.sli') {
    const at = folder();
    await writeSpectra(at(name), { ...full, names: ['soil, dry', 'grass'] });
    if (table) at('lib.csv', table);
    return at;
  }

  test.each(['lib.sli', 'lib.hdr'])('come by name from the table beside %s', async (name) => {
    const at = await libraryWith('spectra names;level 1\ngrass;green\nroof;built\nsoil, dry;bare\n');
    const spectra = await readSpectra(at(name), { classes: 'Level 1' });
    expect([spectra.classes, codesOf(spectra)]).toEqual([['bare', 'green'], []]);
  });

  test('come by order, with a warning, where the names differ', async () => {
    const at = await libraryWith('id,class\n1,bare\n2,green\n', 'lib.mat');
    const spectra = await readSpectra(at('lib.mat'), { classes: 'class' });
    expect([spectra.classes, codesOf(spectra)]).toEqual([['bare', 'green'], ['CLASSES_BY_ORDER']]);
  });

  test.each([
    [undefined, 'INVALID_OPTION', /beside it, as lib.csv/],
    ['name,kind\ngrass,green\n', 'INVALID_OPTION', /"name", "kind"/],
    ['name,class\ngrass,green\n', 'DAMAGED_FILE', /1 rows for 2 spectra/],
  ])('are refused with %j', async (table, code, message) =>
    expectFailure(readSpectra((await libraryWith(table))('lib.sli'), { classes: 'class' }), code, message),
  );

  test('need leave to open the table', async () => {
    const at = await libraryWith('class\na\nb\n');
    const allowPath = (path) => (path.endsWith('.csv') ? Promise.reject(new Error('not that')) : undefined);
    await expect(readSpectra(at('lib.sli'), { classes: 'class', allowPath })).rejects.toThrow('not that');
  });
});
