import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeFile, openCube, readCube, writeCube } from '../../lib/io';
import {
  arrayTypes,
  bytesOf,
  cubeOf,
  digestOf,
  expectFailure,
  listed,
  npyFile,
  pixelsOf,
  place,
  scratchFolders,
  small,
} from './support';

const folder = scratchFolders();
const codes = ({ warnings = [] }) => warnings.map(({ code }) => code);

async function written(at, name, cube) {
  await writeCube(at(name), cube);
  return at(name);
}

function expectClose(cube, value, size = small) {
  const expected = listed(size, 'bip', value).map((item) =>
    Number.isNaN(item) ? item : expect.closeTo(item, 4),
  );
  expect(pixelsOf(cube)).toEqual(expected);
}

describe('white and dark', () => {
  const size = { width: 5, height: 4, bands: 3 };
  const darkAt = (x, b) => 100 + 3 * x + b;
  const spanAt = (x, b) => 1000 + 200 * x + 400 * b;
  const truth = (y, x, b) => (1 + y + x + b) / 20;
  const raw = (y, x, b) => Math.round(darkAt(x, b) + truth(y, x, b) * spanAt(x, b));

  test('lines of another number are averaged by column, for any interleaves, window and bands', async () => {
    const interleave = fc.constantFrom('bip', 'bil', 'bsq');
    const check = async (ofScene, ofReferences, x, y, bands) => {
      const at = folder();
      const lines = (level) =>
        cubeOf({ ...size, height: 3 }, 'uint16', ofReferences, (y, x, b) => level(x, b) + 7 * (y - 1));
      const scene = await openCube(await written(at, 'x.hdr', cubeOf(size, 'uint16', ofScene, raw)), {
        white: await written(
          at,
          'white.hdr',
          lines((x, b) => darkAt(x, b) + spanAt(x, b)),
        ),
        dark: await written(at, 'dark.tif', lines(darkAt)),
        window: { x, y: 0, width: 3, height: 4 },
        bands,
      });
      const part = await scene.read({ x: 1, y, width: 2, height: 2 });
      await scene.close();
      expectClose(part, (row, column, b) => truth(y + row, x + 1 + column, bands[b]), part);
      expect([part.reflectanceScale, codes(part)]).toEqual([1, []]);
    };
    const bands = fc.shuffledSubarray([0, 1, 2], { minLength: 1 });
    await fc.assert(fc.asyncProperty(interleave, interleave, fc.nat(2), fc.nat(2), bands, check), {
      seed: 1,
      numRuns: 20,
    });
  });

  test("a frame of the scene's size counts pixel for pixel, and a gain follows it", async () => {
    const at = folder();
    const white = await written(
      at,
      'white.hdr',
      cubeOf(small, 'int16', 'bsq', (y, x, b) => 4 * place(y, x, b)),
    );
    const scene = await written(at, 'x.hdr', cubeOf());
    expectClose(await readCube(scene, { white }), () => 0.25);
    expectClose(await readCube(scene, { white, gain: 0.5 }), () => 0.125);
    expect((await describeFile(scene, { white })).files).toContain(at('white.img'));
  });

  test('a spectrum serves every pixel, as does, with a warning, the mean of a patch', async () => {
    const at = folder();
    const scene = await written(at, 'x.hdr', cubeOf());
    const dark = at('dark.csv', 'wavelength,dark\n400,1\n500,2\n600,3\n700,4\n');
    expectClose(await readCube(scene, { dark }), (y, x) => 50 * y + 10 * x);
    const white = await written(
      at,
      'white.hdr',
      cubeOf({ ...small, width: 2 }, 'uint8', 'bip', (_, x) => 90 + 20 * x),
    );
    const cube = await readCube(scene, { white });
    expectClose(cube, (y, x, b) => place(y, x, b) / 100);
    expect(codes(cube)).toEqual(['REFERENCE_DIFFERS']);
  });

  test('a scan that is read without the references beside it gives a warning', async () => {
    const at = folder();
    const [scan, white] = [
      await written(at, 'x.hdr', cubeOf()),
      await written(at, 'WHITEREF_x.hdr', cubeOf()),
    ];
    expect(codes(await describeFile(scan))).toEqual(['REFERENCE_NOT_USED']);
    expect(codes(await describeFile(scan, { white }))).toEqual([]);
  });

  test('a dead band is left out, and a dead element costs only its column', async () => {
    const at = folder();
    const wide = { width: 100, height: 2, bands: 3 };
    const level = (_, x, b) => (b === 2 || (b === 0 && x === 7) ? 0 : 10);
    const white = await written(at, 'white.hdr', cubeOf({ ...wide, height: 1 }, 'uint8', 'bil', level));
    const cube = await readCube(
      await written(
        at,
        'x.hdr',
        cubeOf(wide, 'uint8', 'bil', () => 5),
      ),
      { white },
    );
    expectClose(cube, (y, x, b) => (level(y, x, b) ? 0.5 : Number.NaN), wide);
    expect([cube.badBands, codes(cube)]).toEqual([[2], ['DEAD_REFERENCE', 'DEAD_REFERENCE']]);
  });

  test('references that do not belong to the scene are refused or doubted', async () => {
    const at = folder();
    const scene = await written(at, 'x.hdr', { ...cubeOf(), wavelengths: [400, 500, 600, 700] });
    const fewer = await written(at, 'fewer.hdr', cubeOf({ ...small, bands: 3 }));
    await expectFailure(readCube(scene, { dark: fewer }), 'INVALID_OPTION', /3 bands, but .* has 4/);
    const dim = await written(at, 'dim.hdr', {
      ...cubeOf(small, 'uint8', 'bip', () => 1),
      wavelengths: [400, 500, 650, 700],
    });
    await expectFailure(readCube(scene, { white: dim, dark: scene }), 'INVALID_OPTION', /exchanged/);
    expect((await describeFile(scene, { dark: dim })).warnings[0].message).toMatch(/Band 2 is at 650 nm/);
    const exposed = (name, tint) => {
      at(`${name}.raw`, Buffer.from([9]));
      return at(`${name}.hdr`, `ENVI\nsamples=1\nlines=1\nbands=1\ndata type=1\ntint = ${tint}\n`);
    };
    const { warnings } = await describeFile(exposed('long', 20), { white: exposed('short', 5) });
    expect(warnings[0].message).toMatch(/exposure is 5 .* but 20/);
  });
});

describe('gain, offset and no-data', () => {
  test('a value is gain × stored + offset, from a number, a list or a file', async () => {
    const at = folder();
    const scene = await written(at, 'x.hdr', {
      ...cubeOf(small, 'int16'),
      noData: 1,
      reflectanceScale: 10_000,
    });
    const unlessFirst = (value) => (y, x, b) => (y + x + b === 0 ? Number.NaN : value(place(y, x, b), b));
    const scaled = await readCube(scene, { gain: 0.01, offset: -0.1 });
    expectClose(
      scaled,
      unlessFirst((stored) => stored / 100 - 0.1),
    );
    expect(scaled.reflectanceScale).toBeUndefined();
    expect((await readCube(scene, { offset: -1000 })).reflectanceScale).toBe(10_000);
    const offset = at('offsets.txt', 'band;offset\n1;0,5\n2;1,5\n3;2,5\n4;3,5\n');
    expectClose(
      await readCube(scene, { gain: [1, 2, 3, 4], offset }),
      unlessFirst((stored, b) => stored * (b + 1) + b + 0.5),
    );
    await expectFailure(readCube(scene, { gain: [1, 2] }), 'INVALID_OPTION', /has 4 bands .* 2 were given/);
  });

  test("they replace the file's own, with a warning", async () => {
    const at = folder();
    at('x.img', Buffer.from([10]));
    const scene = at(
      'x.hdr',
      'ENVI\nsamples=1\nlines=1\nbands=1\ndata type=1\ndata gain values={3}\ndata offset values={1}',
    );
    const cube = await readCube(scene, { gain: 2 });
    expect([cube.data[0], codes(cube)]).toEqual([21, ['METADATA_IGNORED']]);
  });

  test("no-data joins the file's own, and is a stored value", async () => {
    const scene = await written(folder(), 'x.hdr', { ...cubeOf(small, 'int16'), noData: 1 });
    const cube = await readCube(scene, { noData: 12 });
    expect(cube.noData).toBe(12);
    await expectFailure(readCube(scene, { noData: -0.1 }), 'INVALID_OPTION', /stores int16/);
    expect(pixelsOf(cube)).toEqual(listed(small, 'bip', place).map((value) => (value === 1 ? 12 : value)));
    expect(pixelsOf(await readCube(scene, { noData: 12, gain: 2 })).filter(Number.isNaN)).toHaveLength(2);
  });
});

test.each(Object.keys(arrayTypes))(
  '%s samples are rescaled on the pool as in a small window',
  async (type) => {
    const at = folder();
    const size = { width: 130, height: 64, bands: 32 };
    const interleave = type.includes('16') ? 'bsq' : 'bip';
    const stored = (y, x, b) => ((7 * y + 3 * x + b) % 120) - (type.startsWith('u') ? 0 : 60);
    const scene = await written(at, 'x.tif', cubeOf(size, type, interleave, stored));
    const white = await written(
      at,
      'white.hdr',
      cubeOf({ ...size, height: 1 }, 'uint8', 'bil', (_, x, b) => 2 ** ((x + b) % 7)),
    );
    const gain = Array.from({ length: size.bands }, (_, b) => b + 1);
    const value = (y, x, b) =>
      stored(y, x, b) === 5 ? Number.NaN : (stored(y, x, b) / 2 ** ((x + b) % 7)) * gain[b] + 0.5;
    for (const window of [undefined, { x: 0, y: 0, width: 3, height: 2 }]) {
      const cube = await readCube(scene, { white, gain, offset: 0.5, noData: 5, window });
      expect(digestOf(pixelsOf(cube))).toBe(digestOf(listed(cube, 'bip', value)));
    }
  },
);

describe('wavelengths', () => {
  const nm = [400, 500, 600, 700];

  test.each([
    ['a line each', '400\n500\n600\n700\n'],
    ['a NumPy vector', npyFile('<f8', '4', bytesOf(nm, 'float64'))],
    ['one line of micrometres', '0.4, 0.5, 0.6, 0.7'],
    [
      'beside band numbers and widths',
      'band,centre (um),fwhm\n1,0.4,0.01\n2,0.5,0.01\n3,0.6,0.01\n4,0.7,0.01\n',
    ],
    ['of spectra in rows', 'name,400,500,600,700\nsoil,0.1,0.2,0.3,0.4\n'],
    [
      'of a header alone',
      'ENVI\nsamples=9\nlines=9\nbands=4\ndata type=1\ninterleave=bil\nwavelength={400,500,600,700}',
    ],
  ])('from a file: %s', async (_, content) => {
    const at = folder();
    const options = { wavelengths: at('nm.txt', content), bands: [3, 1], excludeWavelengths: [[450, 550]] };
    expect(await describeFile(await written(at, 'x.tif', cubeOf()), options)).toMatchObject({
      wavelengths: [700, 500],
      badBands: [1],
    });
  });

  test('mend a header whose unit is doubted', async () => {
    const header =
      'ENVI\nsamples=1\nlines=1\nbands=1\ndata type=1\nwavelength={450}\nwavelength units=Micrometers';
    const path = folder()('x.hdr', header);
    expect(codes(await describeFile(path))).toEqual(['UNIT_DOUBTFUL']);
    expect(codes(await describeFile(path, { wavelengths: [450] }))).toEqual([]);
  });

  test('from a list, which must fit, or as another axis', async () => {
    const at = folder();
    const scene = await written(at, 'x.hdr', { ...cubeOf(), wavelengths: [1000, 1100, 1200, 1300] });
    expect((await readCube(scene, { wavelengths: nm })).wavelengths).toEqual(nm);
    await expectFailure(readCube(scene, { wavelengths: [400] }), 'INVALID_OPTION', /4 bands .* 1 were given/);
    await expectFailure(
      readCube(scene, { wavelengths: at('few.txt', '400\n500\n') }),
      'INVALID_OPTION',
      /lists 2/,
    );
    const raman = await readCube(scene, {
      wavelengths: at('shift.txt', 'Raman shift (cm-1)\n900\n800\n700\n600'),
    });
    expect([raman.wavelengths, raman.spectralAxis.values]).toEqual([undefined, [900, 800, 700, 600]]);
  });
});

describe('a mask', () => {
  const plane = { ...small, bands: 1 };
  const values = [0, 1, 255, 7, 0, 9];

  test('leaves out its zeros and no-data, in windows too', async () => {
    const at = folder();
    const scene = await written(at, 'x.hdr', cubeOf());
    const mask = await written(at, 'mask.tif', { ...plane, data: Uint8Array.from(values), noData: 9 });
    expect([...(await readCube(scene, { mask })).mask]).toEqual([0, 1, 1, 1, 0, 0]);
    const matrix = at('mask.npy', npyFile('<f4', '2, 3', bytesOf(values, 'float32')));
    const part = await readCube(scene, { mask: matrix, window: { x: 1, y: 0, width: 2, height: 2 } });
    expect([...part.mask]).toEqual([1, 1, 0, 1]);
  });

  test('of another size is refused, and one of another place is doubted', async () => {
    const at = folder();
    const placed = (x) => ({ georeference: { transform: [x, 30, 0, 0, 0, -30], epsg: 32633 } });
    const scene = await written(at, 'x.tif', { ...cubeOf(), ...placed(0) });
    const narrow = await written(at, 'narrow.tif', cubeOf({ ...plane, width: 2 }));
    await expectFailure(readCube(scene, { mask: narrow }), 'INVALID_OPTION', /2 × 2 pixels, but .* 3 × 2/);
    await expectFailure(readCube(scene, { mask: scene }), 'INVALID_OPTION', /a mask has one/);
    const mask = await written(at, 'far.tif', { ...cubeOf(plane), ...placed(60) });
    expect(codes(await readCube(scene, { mask }))).toEqual(['MASK_DOUBTFUL', 'MASK_ELSEWHERE']);
  });
});

test.each(['white', 'dark', 'gain', 'offset', 'wavelengths', 'mask'])(
  'the file of %s must pass allowPath',
  async (name) => {
    const at = folder();
    const refusal = new Error('outside');
    const allowPath = (path) => (path === at('other.txt') ? Promise.reject(refusal) : undefined);
    const options = { [name]: at('other.txt', '1'), allowPath };
    await expect(readCube(await written(at, 'x.hdr', cubeOf()), options)).rejects.toBe(refusal);
  },
);
