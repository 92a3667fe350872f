import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readSpectra, writeSpectra } from '../../lib/io';
import { expectFailure, scratchFolders } from './support';

const folder = scratchFolders();
/** Numbers that pass for wavelengths without a label are also kept as they are; axes.test.ts covers that. */
async function read(content, options) {
  const { spectralAxis: _, ...spectra } = await readSpectra(folder()('spectra.csv', content), options);
  return spectra;
}

const bare = { data: Float64Array.of(0.5, 0.25, 0.125, 0.1, 0.9, 0.3), count: 2, bands: 3 };
const wavelengths = [400, 500.5, 600];
const names = ['soil', 'grün'];
const full = { ...bare, wavelengths, names };
const columns = 'wavelength,soil,grün\n400,0.5,0.1\n500.5,0.25,0.9\n600,0.125,0.3\n';
const rows = 'name,400,500.5,600\nsoil,0.5,0.25,0.125\ngrün,0.1,0.9,0.3\n';
const european = (text) => text.replaceAll(',', ';').replaceAll('.', ',');

describe.each([
  ['a spectrum a column', columns],
  ['a spectrum a row', rows],
])('%s', (_, text) => {
  test.each(
    Object.entries({
      plain: text,
      'a BOM and CRLF': `\ufeff${text.replaceAll('\n', '\r\n')}`,
      'CR alone': text.replaceAll('\n', '\r'),
      'UTF-16 with tabs': Buffer.from(`\ufeff${text.replaceAll(',', '\t')}`, 'utf16le'),
      'big-endian UTF-16 without a mark': Buffer.from(text, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(text, 'latin1'),
      'semicolons and decimal commas': european(text),
      'quoted decimal commas': european(text)
        .replace(/[^;\n]+/g, '"$&"')
        .replaceAll(';', ','),
      'a sep= line': `sep=;\n${european(text)}`,
      'a title': `Field campaign 2024\n\n${text}`,
      'a padded title': `Field campaign,,,\n,,,\n${text}`,
      'a title with a number': `Plot,7\n${text}`,
      'comments and a footnote': `# made, by, hand\n${text}Source: the lab\n`,
      'empty rows': text.replaceAll('\n', '\n,,\n\n'),
      'empty columns': text.replace(/^(.+)$/gm, ',$1,,'),
      'aligned with spaces': text.replace(/^(?=.)/gm, '  ').replaceAll(',', '   '),
      'spaces around commas': text.replaceAll(',', ' , '),
    }),
  )('%s', async (_, content) => expect(await read(content)).toEqual(full));
});

test.each([
  ['micrometres', 'Wavelength (µm),soil,grün\n0.4,0.5,0.1\n0.5005,0.25,0.9\n0.6,0.125,0.3', full],
  ['a row of units', columns.replace('\n', '\nnm,-,-\n'), full],
  ['an unknown word for wavelength', columns.replace('wavelength', 'golflengte'), full],
  ["pandas' index", ',wavelength,soil,grün\n0,400,0.5,0.1\n1,500.5,0.25,0.9\n2,600,0.125,0.3', full],
  ["R's row names", '"wl","soil","grün"\n"1",400,0.5,0.1\n"2",500.5,0.25,0.9\n"3",600,0.125,0.3', full],
  ["NumPy's commented heading", `# ${columns.replaceAll(',', ' ')}`, full],
  ['a column of widths', 'wl,fwhm,soil,grün\n400,9,0.5,0.1\n500.5,9,0.25,0.9\n600,9,0.125,0.3', full],
  [
    'headings with units, and other columns',
    'id,class,400 nm,500.5 nm,600 nm\n7,soil,0.5,0.25,0.125\n9,grün,0.1,0.9,0.3',
    full,
  ],
  [
    "ENVI's plot file",
    `ENVI ASCII Plot File [Mon]\nColumn 1: Wavelength\nColumn 2: soil~~1 \nColumn 3: grün~~2\n${columns.replace(/.*\n/, '').replaceAll(',', ' ')}`,
    full,
  ],
  ['numbered spectra', columns.replace('soil,grün', '1,2'), { ...full, names: ['1', '2'] }],
  ['band numbers', 'band,soil,grün\n1,0.5,0.1\n2,0.25,0.9\n3,0.125,0.3', { ...bare, names }],
  ['names alone, in a heading', 'soil,grün\n0.5,0.1\n0.25,0.9\n0.125,0.3', { ...bare, names }],
  ['names alone, in a column', rows.replace(/.*\n/, ''), { ...bare, names }],
  ['band names', rows.replace(/.*/, 'name,b1,b2,b3'), { ...bare, names, bandNames: ['b1', 'b2', 'b3'] }],
  ['wavelengths alone, in a column', columns.replace(/.*\n/, ''), { ...bare, wavelengths }],
  ['wavelengths alone, in a row', rows.replace(/^[^,]*,/gm, ''), { ...bare, wavelengths }],
  ['wavelengths last', 'soil,grün,wavelength\n0.5,0.1,400\n0.25,0.9,500.5\n0.125,0.3,600', full],
  ['headings with a prefix', rows.replace(/.*/, 'name,wl_400,wl_500.5,wl_600'), full],
  ['a row of totals', `${rows}Total,0.6,1.15,0.425`, full],
  [
    "pandas' row numbers",
    rows.replace('name', '').replace('soil', '0').replace('grün', '1'),
    { ...bare, wavelengths },
  ],
  ["pandas' column numbers", columns.replace(/.*/, ',0,1'), { ...full, names: ['0', '1'] }],
  ['numbers alone', '0.5,0.1\n0.25,0.9\n0.125,0.3', bare],
])('%s', async (_, content, expected) => expect(await read(content)).toEqual(expected));

test('missing values, percentages and thousands', async () => {
  const { data } = await read('wavelength,a\n400,\n500,NA\n600,-1.23e34\n700,12.5%\n800,"1,234.5"\n900,−1\n');
  expect([...data]).toEqual([Number.NaN, Number.NaN, Number.NaN, 0.125, 1234.5, -1]);
});

test('a layout or a band count settles a bare matrix', async () => {
  const text = '0.5,0.1\n0.25,0.9\n0.125,0.3';
  for (const options of [{ layout: 'spectra,bands' }, { expectedBands: 2 }])
    expect(await read(text, options)).toMatchObject({ count: 3, bands: 2 });
  await expectFailure(read('0.5,0.1\n0.25,0.9'), 'AMBIGUOUS_FILE', /'spectra,bands'/);
});

test.each([
  [columns.replace('0.25', 'o.25'), 'DAMAGED_FILE', /line 3 has "o.25"/],
  [columns.replace('0.5,', 'o.5,'), 'DAMAGED_FILE', /line 2 has "o.5"/],
  [columns.replace('0.3', 'o.3'), 'DAMAGED_FILE', /line 4 has "o.3"/],
  [columns.replace(',0.3', ''), 'DAMAGED_FILE', /line 4 has 2 cells/],
  [columns.replace(',0.1\n', '\n'), 'DAMAGED_FILE', /line 2 has 2 cells/],
  [columns.replace('0.25', '0,25'), 'DAMAGED_FILE', /line 3 has 4 cells/],
  [`${columns}Total,1,2\n`, 'DAMAGED_FILE', /line 5 has "Total"/],
  [`${rows.replace(/.*\n/, '').replace('0.25', 'x')}c,1,2,3\n`, 'DAMAGED_FILE', /line 1 has "x"/],
  ['wl;a\n400;1,234\n500;999\n', 'AMBIGUOUS_FILE', /"1,234" in line 2/],
  ['Klasse,443,490,560,865\na,900,700,800,2000\n', 'AMBIGUOUS_FILE', /wavelengths or a spectrum/],
  [rows.replace('400', 'about 400'), 'DAMAGED_FILE', /"about 400"/],
  [columns.replace('400', '#VALUE!'), 'DAMAGED_FILE', /wavelength 1 is missing/],
  ['wl,a,wl,b\n400,1,410,2\n500,3,510,4', 'UNSUPPORTED_FORMAT', /several different columns/],
  ['Dear reader,\nhello\n', 'UNSUPPORTED_FORMAT', /without a table/],
])('%j is refused', (content, code, message) => expectFailure(read(content), code, message));

describe('our own CSV', () => {
  const awkward = [
    '=1+1',
    '+a',
    '-',
    '@b',
    "'",
    "'=x",
    '1',
    '400',
    '1,5',
    'NaN',
    '',
    ' a ',
    'a"b',
    'a,b;c',
    'a\nb',
    '\t',
    'wavelength',
    'band',
    'fwhm',
    'name',
    '#',
    'nm',
    'b1',
    '屋根',
  ];

  test('reads back exactly', async () => {
    const name = fc.oneof(
      fc.constantFrom(...awkward),
      fc.string(),
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    const value = fc
      .oneof(fc.double(), fc.float(), fc.integer({ min: 0, max: 3 }), fc.constant(Number.NaN))
      .map((number) => number + 0);
    const spectra = fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 5 }))
      .chain(([count, bands]) => {
        const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
        const fields = {
          count: fc.constant(count),
          bands: fc.constant(bands),
          data: list(value, count * bands).map((all) => Float64Array.from(all)),
          names: list(name, count),
        };
        return fc.record({
          ...fields,
          wavelengths: fc.option(list(fc.double({ min: 1, max: 2e4, noNaN: true }), bands), {
            nil: undefined,
          }),
        });
      });
    const at = folder();
    let runs = 0;
    const roundTrip = async (given) =>
      expect(await readSpectra((await writeSpectra(at(`${runs++}.csv`), given))[0])).toEqual(given);
    await fc.assert(
      fc.asyncProperty(spectra, async (given) => void (await roundTrip(given))),
      { seed: 5, numRuns: 150 },
    );
  });

  test('holds no formula', async () => {
    const [path] = await writeSpectra(folder()('e.csv'), {
      data: new Float32Array(4),
      count: 4,
      bands: 1,
      names: awkward.slice(0, 4),
    });
    expect(readFileSync(path, 'utf8')).toBe("band,'=1+1,'+a,'-,'@b\n1,0,0,0,0\n");
  });
});

test('a table that one heading turns into rows says that this is a guess', async () => {
  const text = 'soil,grass,Year\n0.5,0.1,0.3\n0.25,0.9,0.2\n0.125,0.3,0.1\n0.2,0.2,0.4\n';
  expect((await read(text)).warnings.map(({ code }) => code)).toContain('LAYOUT_GUESSED');
  expect(await read(text, { layout: 'bands,spectra' })).toMatchObject({ bands: 4 });
});
