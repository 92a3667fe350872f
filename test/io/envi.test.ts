import { closeSync, mkdirSync, openSync, readdirSync, truncateSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeFile, openCube, readCube, readSpectra } from '../../lib/io';
import {
  bytesOf,
  expectCube,
  expectFailure,
  listed,
  pixelsOf,
  place,
  scratchFolders,
  small,
} from './support';

const folder = scratchFolders();
const REQUIRED = 'ENVI\nsamples = 3\nlines = 2\nbands = 4\ndata type = 2\ninterleave = bip\n';
const samples = bytesOf(listed(small, 'bip', place), 'int16');

/** Later lines of a header win, so `more` can also replace the required ones. */
function scene(more = '', data = samples) {
  const at = folder();
  at('x.img', data);
  return at('x.hdr', REQUIRED + more);
}

describe('samples', () => {
  const codes = {
    uint8: 1,
    int16: 2,
    int32: 3,
    float32: 4,
    float64: 5,
    uint16: 12,
    uint32: 13,
    int64: 14,
    uint64: 15,
  };

  test.each(Object.entries(codes))(
    '%s in every interleave and byte order, after an offset',
    async (type, code) => {
      for (const interleave of ['bip', 'bil', 'bsq']) {
        for (const order of [0, 1]) {
          const data = Buffer.concat([
            Buffer.from('odd'),
            bytesOf(listed(small, interleave, place), type, order === 1),
          ]);
          const header = `data type = ${code}\ninterleave = ${interleave.toUpperCase()}\nbyte order = ${order}\nheader offset = 3`;
          expectCube(await readCube(scene(header, data)));
        }
      }
    },
  );

  test('negative and large 64-bit integers become doubles', async () => {
    const values = [-1, -(2 ** 40) - 3, 2 ** 53 - 1, 0];
    const cube = await readCube(scene('samples = 1\nlines = 1\ndata type = 14', bytesOf(values, 'int64')));
    expect(cube.data).toEqual(Float64Array.from(values));
  });

  test('gzip, whether or not the header says so', async () => {
    expectCube(await readCube(scene('file compression = 1', gzipSync(samples))));
    expectCube(await readCube(scene('file compression = 1')));
    const at = folder();
    at('x.hdr', REQUIRED);
    expectCube(await readCube(at('x.img.gz', gzipSync(samples))));
    await expectFailure(
      readCube(scene('', gzipSync(samples.subarray(2)))),
      'DAMAGED_FILE',
      /46 bytes where 48/,
    );
  });

  test('a short data file is refused with both sizes', async () => {
    await expectFailure(
      readCube(scene('', samples.subarray(0, 40))),
      'DAMAGED_FILE',
      /holds 40 bytes.*describes 48/,
    );
  });

  test('one gain for all bands is only reported; others are applied, and no-data becomes NaN', async () => {
    const even = await readCube(scene('data gain values = {0.0001, 0.0001, 0.0001, 0.0001}'));
    expectCube(even);
    expect(even.reflectanceScale).toBe(10000);
    const uneven = await readCube(
      scene('data gain values = {1, 2, 3, 4}\ndata offset values = {0, 0, 0, 0.5}\ndata ignore value = 14'),
      { bands: [3, 1] },
    );
    expect(pixelsOf(uneven).slice(0, 4)).toEqual([16.5, 4, Number.NaN, 24]);
    expect(uneven.noData).toBeUndefined();
    await expectFailure(readCube(scene('data gain values = {1, 2}')), 'DAMAGED_FILE', /2 gains/);
  });

  test('no-data is rounded as a float32 sample is', async () => {
    const cube = await readCube(
      scene('data type = 4\ndata ignore value = -3.4e38', bytesOf(Array(24).fill(-3.4e38), 'float32')),
    );
    expect(cube.noData).toBe(cube.data[0]);
  });

  test('any window and any bands of any interleave', async () => {
    const size = { width: 300, height: 90, bands: 100 };
    const value = (y, x, b) => (y * 300 + x) * 100 + b;
    const range = (length) =>
      fc
        .nat(length - 1)
        .chain((from) => fc.tuple(fc.constant(from), fc.integer({ min: 1, max: length - from })));
    for (const interleave of ['bip', 'bil', 'bsq']) {
      const path = scene(
        `samples = 300\nlines = 90\nbands = 100\ndata type = 3\ninterleave = ${interleave}`,
        bytesOf(listed(size, interleave, value), 'int32'),
      );
      const check = async ([x, width], [y, height], bands) => {
        const cube = await readCube(path, { window: { x, y, width, height }, bands });
        const expected = listed({ width, height, bands: bands.length }, 'bip', (row, column, b) =>
          value(y + row, x + column, bands[b]),
        );
        return pixelsOf(cube).join() === expected.join();
      };
      const someBands = fc.uniqueArray(fc.nat(99), { minLength: 1, maxLength: 4 });
      await fc.assert(fc.asyncProperty(range(300), range(90), someBands, check), {
        seed: 1,
        numRuns: 12,
        examples: [
          [
            [0, 300],
            [0, 90],
            [99, 0, 1],
          ],
        ],
      });
    }
  });

  test('a window beyond 4 GiB, and a clear limit for the whole', async () => {
    const header = scene('samples = 100000\nlines = 25000\nbands = 2\ninterleave = bsq', '');
    const data = header.replace('.hdr', '.img');
    truncateSync(data, 1e10);
    const file = openSync(data, 'r+');
    writeSync(file, bytesOf([7, 8], 'int16'), 0, 4, 1e10 - 4);
    closeSync(file);
    const cube = await openCube(header);
    expect([...(await cube.read({ x: 99998, y: 24999, width: 2, height: 1 })).data]).toEqual([0, 0, 7, 8]);
    await expectFailure(cube.read(), 'LIMIT_EXCEEDED', /a window at a time/);
    await cube.close();
    await expectFailure(cube.read(), 'FILE_UNREADABLE', /closed/);
  });
});

describe('headers', () => {
  test('comments, empty values, = in braces, mixed case, leading commas, CRLF and a BOM', async () => {
    const lines = [
      '\ufeffENVI',
      '; samples = 9',
      'Description = {a = b',
      'lines = 77',
      '{nested} }',
      'SAMPLES=3',
      'Lines   = 2',
      'bands = 4 ; four',
      'sensor type =',
      'byte order =',
      'Data Type = 2',
      'Interleave = BIP',
      'Wavelength =',
      '{',
      '400',
      '; a note',
      ',500',
      ',600',
      ',700',
      '}',
      'band names = {, a, b c,',
      'd, e}',
    ];
    const at = folder();
    at('x.img', samples);
    const cube = await readCube(at('x.hdr', lines.join('\r\n')));
    expectCube(cube);
    expect(cube).toMatchObject({ wavelengths: [400, 500, 600, 700], bandNames: ['a', 'b c', 'd', 'e'] });
  });

  test.each(['samples', 'lines', 'bands', 'data type', 'interleave'])('%s is required', async (key) => {
    await expectFailure(
      describeFile(folder()('x.hdr', REQUIRED.replace(key, 'other'))),
      'DAMAGED_FILE',
      `no "${key}"`,
    );
  });

  test.each([
    ['data type = 6', 'UNSUPPORTED_FORMAT', /complex/],
    ['samples = many', 'DAMAGED_FILE', /"many", not a number/],
    ['lines = 0', 'DAMAGED_FILE', /3 × 0 pixels/],
    ['bands = 70000', 'LIMIT_EXCEEDED', /70000 bands/],
    ['interleave = diagonal', 'DAMAGED_FILE', /not bsq, bil or bip/],
    ['wavelength = {1, 2', 'DAMAGED_FILE', /never closed/],
    ['major frame offsets = {4, 0}', 'UNSUPPORTED_FORMAT', /frame offsets/],
  ])('%s is refused', (line, code, message) => expectFailure(readCube(scene(line)), code, message));

  test.each([
    ['', '400, 665.5, 655, 2500'],
    ['Unknown', '0.4, 0.6655, 0.655, 2.5'],
    ['Nanometer', '400, 665.5, 655, 2500'],
    ['Micrometers', '0.4, 0.6655, 0.655, 2.5'],
    ['Angstroms', '4000, 6655, 6550, 25000'],
  ])('wavelengths in "%s" come in nanometres, in band order', async (unit, list) => {
    const { wavelengths } = await describeFile(scene(`wavelength units = ${unit}\nwavelength = {${list}}`));
    expect(wavelengths).toEqual([400, 665.5, 655, 2500]);
  });

  test('band numbers are not wavelengths, and a list of the wrong length is dropped with a warning', async () => {
    expect((await describeFile(scene('wavelength = {1, 2, 3, 4}'))).wavelengths).toBeUndefined();
    const { wavelengths, warnings } = await describeFile(scene('wavelength = {400, 500}'));
    expect([wavelengths, warnings[0].message]).toEqual([
      undefined,
      expect.stringContaining('2 wavelengths for 4 bands'),
    ]);
  });

  test('bbl and excluded wavelengths become bad bands, counted among the bands kept', async () => {
    const path = scene('bbl = {1.0, 0.0, 1.0, 1.0}\nwavelength = {400, 500, 600, 700}');
    expect((await readCube(path)).badBands).toEqual([1]);
    expect(await readCube(path, { bands: [1, 2, 3], excludeWavelengths: [[650, 700]] })).toMatchObject({
      badBands: [0, 2],
      wavelengths: [500, 600, 700],
    });
    await expectFailure(
      readCube(scene(), { excludeWavelengths: [[1, 2]] }),
      'INVALID_OPTION',
      /no wavelengths/,
    );
  });

  test('a window moves a rotated georeference', async () => {
    const path = scene(
      'map info = {UTM, 1, 1, 1000, 2000, 2, 2, 12, South, WGS-84, units=Meters, rotation=90}',
    );
    const { georeference } = await readCube(path, { window: { x: 2, y: 1, width: 1, height: 1 } });
    expect(georeference).toMatchObject({
      epsg: 32712,
      transform: [1002, 0, 2, 2004, 2, 0].map((value) => expect.closeTo(value, 9)),
    });
  });
});

describe('finding the files', () => {
  test.each([
    ['x.hdr', 'x.img'],
    ['x.img.hdr', 'x.img'],
    ['x.hdr', 'x'],
    ['X.HDR', 'X.BIP'],
    ['a.b.hdr', 'a.b.dat'],
    ['x.refl.hdr', 'x.refl'],
  ])('%s with %s, from either name', async (header, data) => {
    const at = folder();
    for (const path of [at(header, REQUIRED), at(data, samples)]) expectCube(await readCube(path));
  });

  test('a header alone is described; reading it, or data alone, lists the names tried', async () => {
    const header = folder()('x.hdr', REQUIRED);
    expect(await describeFile(header)).toMatchObject({
      ...small,
      format: 'envi',
      sampleType: 'int16',
      headerOnly: true,
      files: [header],
    });
    await expectFailure(readCube(header), 'FILE_NOT_FOUND', /tried x, x.img, x.dat/);
    await expectFailure(readCube(folder()('x.img', samples)), 'FILE_NOT_FOUND', /tried x.img.hdr, x.hdr/);
  });

  test('two data files that both fit are listed', async () => {
    const at = folder();
    at('x.img', samples);
    at('x.raw', samples);
    await expectFailure(readCube(at('x.hdr', REQUIRED)), 'AMBIGUOUS_FILE', /x.img or x.raw/);
  });

  test('a table beside a header of the same name is not its data', async () => {
    const at = folder();
    at('x.hdr', REQUIRED);
    expect((await readSpectra(at('x.csv', 'wavelength,a\n400,0.5\n500,0.25\n'))).names).toEqual(['a']);
  });

  test('missing files, folders and empty files', async () => {
    const at = folder();
    mkdirSync(at('folder'));
    await expectFailure(readCube(at('none')), 'FILE_NOT_FOUND', /no file/);
    await expectFailure(readCube(at('folder')), 'FILE_UNREADABLE', /a folder/);
    await expectFailure(readCube(at('empty.npy', '')), 'UNSUPPORTED_FORMAT', /is empty/);
  });

  test('allowPath is asked about every file, and its refusal reaches the caller', async () => {
    const asked = [];
    await readCube(scene(), { allowPath: (path) => void asked.push(basename(path)) });
    expect(asked).toEqual(['x.hdr', 'x.img']);
    const refusal = new Error('no');
    const allowPath = async (path) => (path.endsWith('.img') ? Promise.reject(refusal) : undefined);
    await expect(readCube(scene(), { allowPath })).rejects.toBe(refusal);
  });

  test.runIf(process.platform === 'linux')('no file stays open after a failure', async () => {
    const path = scene('', samples.subarray(1));
    const before = readdirSync('/proc/self/fd').length;
    await expect(readCube(path)).rejects.toThrow();
    expect(readdirSync('/proc/self/fd').length).toBe(before);
  });
});

describe('options', () => {
  test.each([
    [{ window: { x: 2, y: 0, width: 2, height: 1 } }, 'INVALID_OPTION', /does not fit in the image of 3 × 2/],
    [{ bands: [4] }, 'INVALID_OPTION', /no band 4/],
    [{ bands: [1, 1] }, 'INVALID_OPTION', /different band numbers/],
    [{ variable: 'Y' }, 'INVALID_OPTION', /does not apply/],
    [{ windw: {} }, 'UNKNOWN_OPTION', /'window'/],
  ])('%j is refused', (options, code, message) => expectFailure(readCube(scene(), options), code, message));

  test('an abort stops later reads', async () => {
    const controller = new AbortController();
    const cube = await openCube(scene(), { signal: controller.signal });
    controller.abort();
    await expect(cube.read()).rejects.toMatchObject({ name: 'AbortError' });
    await cube.close();
  });
});

test('a spectral library has a spectrum a line, with NaN for no-data and bad bands', async () => {
  const header =
    'file type = ENVI Spectral Library\nbands = 1\nspectra names = {a, b}\nwavelength = {0.4, 0.5, 0.6}\nbbl = {1, 1, 0}\ndata ignore value = 4';
  const path = scene(header, bytesOf([1, 2, 3, 4, 5, 6], 'int16'));
  expect(await readSpectra(path)).toEqual({
    data: Float64Array.of(1, 2, Number.NaN, Number.NaN, 5, Number.NaN),
    count: 2,
    bands: 3,
    names: ['a', 'b'],
    wavelengths: [400, 500, 600],
  });
  expect(await readCube(path)).toMatchObject({ width: 2, height: 1, bands: 3 });
  await expectFailure(readSpectra(scene()), 'UNSUPPORTED_FORMAT', /image of 3 × 2/);
});
