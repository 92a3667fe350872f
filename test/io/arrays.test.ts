import { readFileSync, writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { describeFile, openCube, readCube, readSpectra, writeCube } from '../../lib/io';
import { hdf5File } from './hdf5-file';
import {
  bytesOf,
  cubeOf,
  expectCube,
  expectFailure,
  listed,
  matFile,
  npyFile,
  place,
  scratchFolders,
  small,
} from './support';

const folder = scratchFolders();
const file = (content) => folder()('no-extension-to-tell', content);
const values = (order) => listed(small, order, place);
const doubles = (shape, numbers) => npyFile('<f8', shape, bytesOf(numbers, 'float64'));
const counting = (length) => Array.from({ length }, (_, i) => i);

describe('NumPy', () => {
  test.each([1, 2, 3])('format %i, big-endian, in C and Fortran order', async (version) => {
    expectCube(
      await readCube(file(npyFile('>i2', [2, 3, 4], bytesOf(values('yxb'), 'int16', true), { version }))),
    );
    expectCube(
      await readCube(
        file(npyFile('>f4', [2, 3, 4], bytesOf(values('bxy'), 'float32', true), { version, fortran: true })),
      ),
    );
  });

  test('float16, with its subnormal and special values', async () => {
    const cube = await readCube(
      file(npyFile('<f2', [1, 1, 6], bytesOf([0x3c00, 0xc100, 1, 0x7bff, 0xfc00, 0x7e00], 'uint16'))),
    );
    expect(cube.data).toEqual(Float32Array.of(1, -2.5, 2 ** -24, 65504, -Infinity, Number.NaN));
  });

  test.each(['yxb', 'ybx', 'xyb', 'xby', 'byx', 'bxy'])(
    'the layout %s, whole and by window',
    async (order) => {
      const axes = [...order].map((axis) => ({ y: 'height', x: 'width', b: 'bands' })[axis]);
      const cube = await openCube(
        file(
          doubles(
            axes.map((axis) => small[axis]),
            values(order),
          ),
        ),
        { layout: axes.join() },
      );
      expectCube(await cube.read());
      expectCube(
        await cube.read({ x: 1, y: 1, width: 2, height: 1 }),
        { width: 2, height: 1, bands: 4 },
        (y, x, b) => place(y + 1, x + 1, b),
      );
      await cube.close();
    },
  );

  test('a matrix is a list of pixels, or with a size an image', async () => {
    const path = file(doubles([6, 4], values('yxb')));
    expect(await describeFile(path)).toMatchObject({ width: 6, height: 1, bands: 4, layout: 'pixels,bands' });
    expectCube(await readCube(path, { size: small }));
    expectCube(
      await readCube(file(doubles([4, 6], values('bxy'))), { size: small, pixelOrder: 'column-major' }),
    );
    await expectFailure(
      readCube(path, { size: { width: 5, height: 5 } }),
      'INVALID_OPTION',
      /6 pixels do not make an image of 5 × 5/,
    );
    await expectFailure(
      readCube(file(doubles([4, 6], values('byx')))),
      'AMBIGUOUS_FILE',
      /'pixels,bands' or 'bands,pixels'/,
    );
    await expectFailure(readCube(path, { layout: 'bsq' }), 'INVALID_OPTION', /does not fit/);
    await expectFailure(readCube(path, { layout: 'rows' }), 'INVALID_OPTION', /height, width and bands/);
  });

  test.each([0, 6])('NPZ at level %i, whose wavelengths tell which axis holds the bands', async (level) => {
    const members = {
      'scene.npy': doubles([4, 2, 3], values('byx')),
      'wl.npy': doubles([4], [0.4, 0.5, 0.6, 0.7]),
    };
    const cube = await readCube(file(zipSync(members, { level })));
    expectCube(cube);
    expect(cube.wavelengths).toEqual([400, 500, 600, 700]);
  });

  test.each([
    [[60, 32, 32], true],
    [[60, 32, 40], true],
    [[32, 32, 32], true],
    [[32, 32, 60], false],
    [[60, 32], true],
    [[5000, 32], false],
  ])('the axes of %j are a guess: %s', async (shape, isGuess) => {
    const path = file(npyFile('|u1', shape, Buffer.alloc(shape.reduce((a, b) => a * b))));
    const { warnings, layout } = await describeFile(path);
    const warning = { code: 'LAYOUT_GUESSED', message: expect.stringMatching(/--layout.*'bands,/) };
    expect(warnings).toEqual(isGuess ? [warning] : []);
    expect((await describeFile(path, { layout })).warnings).toEqual([]);
  });

  test('a band a member, in the order of their numbers', async () => {
    const band = (b) =>
      doubles(
        [2, 3],
        listed({ ...small, bands: 1 }, 'byx', (y, x) => place(y, x, b)),
      );
    const members = {
      'B11.npy': band(3),
      'B8A.npy': band(2),
      'B02.npy': band(0),
      'B08.npy': band(1),
      'SCL.npy': band(9),
    };
    const path = file(zipSync(members));
    const cube = await readCube(path);
    expectCube(cube);
    expect(cube.bandNames).toEqual(['B02', 'B08', 'B8A', 'B11']);
    expectCube(await readCube(path, { variable: 'B11, B0*' }), { ...small, bands: 3 }, (y, x, b) =>
      place(y, x, [3, 0, 1][b]),
    );
  });

  test('a series of cubes is refused as that, and no matrix beside it is taken for it', async () => {
    const members = {
      'series.npy': doubles([2, 2, 3, 4], counting(48)),
      'height.npy': doubles([3, 2], counting(6)),
    };
    await expectFailure(readCube(file(zipSync(members))), 'UNSUPPORTED_FORMAT', /"series" .* more axes/);
  });

  test('pickles, complex numbers, workbooks and false sizes are refused', async () => {
    await expectFailure(
      readCube(file(npyFile('|O', [2, 3, 4], Buffer.alloc(9)))),
      'UNSUPPORTED_FORMAT',
      /pickled/,
    );
    await expectFailure(
      readCube(file(npyFile('<c8', [1, 1, 1], Buffer.alloc(8)))),
      'UNSUPPORTED_FORMAT',
      /complex/,
    );
    await expectFailure(
      readSpectra(file(zipSync({ 'xl/workbook.xml': Buffer.alloc(1) }))),
      'UNSUPPORTED_FORMAT',
      /Save it as CSV/,
    );
    await expectFailure(readCube(file(doubles([99999, 99999, 99], [1]))), 'DAMAGED_FILE', /cut short/);
  });
});

describe('MAT version 5', () => {
  const pixels = { Y: [[4, 6], values('xyb')], nRow: [[1, 1], [2]], nCol: [[1, 1], [3]] };

  test.each([
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ])('big-endian %s, compressed %s', async (bigEndian, compressed) => {
    expectCube(
      await readCube(file(matFile({ cube: [[2, 3, 4], values('bxy')] }, { bigEndian, compressed }))),
    );
    expectCube(await readCube(file(matFile(pixels, { bigEndian, compressed }))));
  });

  test('with H and W the pixels are row-major, and L tells the scene from its abundances', async () => {
    const sizes = { H: [[1, 1], [2]], W: [[1, 1], [3]], L: [[1, 1], [4]] };
    expectCube(
      await readCube(file(matFile({ Y: [[4, 6], values('yxb')], A: [[2, 6], counting(12)], ...sizes }))),
    );
  });

  test('a window of column-major pixels', async () => {
    const cube = await readCube(file(matFile(pixels)), { window: { x: 1, y: 1, width: 2, height: 1 } });
    expectCube(cube, { width: 2, height: 1, bands: 4 }, (y, x, b) => place(y + 1, x + 1, b));
  });

  test('several candidates are listed with their shapes', async () => {
    const path = file(matFile({ ...pixels, A: [[2, 6], counting(12)] }));
    await expectFailure(readCube(path), 'AMBIGUOUS_FILE', /"Y" \(4 × 6\), "A" \(2 × 6\)/);
    expectCube(await readCube(path, { variable: 'Y' }));
    await expectFailure(readCube(path, { variable: 'Z' }), 'INVALID_OPTION', /named "Z". It holds "Y"/);
  });

  test('a reference holds both spectra and, given the size, abundances', async () => {
    const path = file(matFile({ A: [[4, 6], values('xyb')], M: [[5, 4], counting(20)] }));
    expectCube(await readCube(path, { size: small }));
    expect(await readSpectra(path)).toEqual({ count: 4, bands: 5, data: Float64Array.from(counting(20)) });
  });

  test('numbered matrices are not taken for bands', async () => {
    const path = file(matFile({ Y1: [[4, 6], counting(24)], Y2: [[4, 6], counting(24)] }));
    await expectFailure(readCube(path), 'AMBIGUOUS_FILE', /"Y1" .* "Y2"/);
  });

  test('an axis that is no wavelength is written and read back', async () => {
    const spectralAxis = { quantity: 'raman-shift', unit: 'cm-1', values: [1600, 1200, 800, 400] };
    const [path] = await writeCube(folder()('map.mat'), { ...cubeOf(), spectralAxis });
    expect((await readCube(path)).spectralAxis).toEqual(spectralAxis);
  });

  test('a large library needs the band count or the layout', async () => {
    const path = file(matFile({ D: [[40, 50], counting(2000)] }));
    await expectFailure(readSpectra(path), 'AMBIGUOUS_FILE', /40 spectra of 50 bands/);
    expect((await readSpectra(path, { expectedBands: 40 })).data[1]).toBe(1);
    expect((await readSpectra(path, { layout: 'spectra,bands' })).data[1]).toBe(40);
  });
});

describe('HDF5', () => {
  const hdf5 = (objects) => hdf5File(folder()('scene'), objects);

  test('MAT version 7.3, with its reversed axes, gives the cube that version 5 does', async () => {
    const path = await hdf5({ cube: { shape: [4, 3, 2], data: values('bxy'), chunks: [2, 2, 2] } });
    writeFileSync(
      path,
      Buffer.concat([
        Buffer.from(`${'MATLAB 7.3'.padEnd(124)}\0\x02IM`.padEnd(512, '\0')),
        readFileSync(path),
      ]),
    );
    expectCube(await readCube(path));
  });

  test('axis labels, wavelengths, good bands, fill value and scale', async () => {
    const path = await hdf5({
      reflectance: {
        shape: [3, 4, 2],
        data: values('xby'),
        dimensions: ['crosstrack', 'bands', 'downtrack'],
        attributes: { _FillValue: Float32Array.of(-9999), scale_factor: Float32Array.of(0.0001) },
      },
      'sensor_band_parameters/wavelengths': { data: [400, 500, 600, 700] },
      'sensor_band_parameters/good_wavelengths': { data: [1, 1, 0, 1] },
    });
    const cube = await readCube(path);
    expectCube(cube);
    expect(cube).toMatchObject({
      wavelengths: [400, 500, 600, 700],
      badBands: [2],
      noData: -9999,
      reflectanceScale: 10000,
    });
  });

  test('an unlabelled stack of square images is not guessed at', async () => {
    await expectFailure(
      readCube(await hdf5({ a: { shape: [2, 3, 3], data: counting(18) } })),
      'AMBIGUOUS_FILE',
      /'bands,height,width'/,
    );
  });

  test('a link to another file is not followed', async () => {
    const other = await hdf5({ cube: { shape: [2, 3, 4], data: values('yxb') } });
    await expectFailure(
      readCube(await hdf5({ cube: { link: other } })),
      'UNSUPPORTED_FORMAT',
      /link to another file/,
    );
  });

  test('a file cut short, or with a damaged chunk, is reported', async () => {
    const bytes = readFileSync(
      await hdf5({ cube: { shape: [20, 30, 40], data: counting(24000), chunks: [20, 30, 40] } }),
    );
    await expectFailure(readCube(file(bytes.subarray(0, bytes.length - 100))), 'DAMAGED_FILE', /truncated/);
    await expectFailure(
      readCube(file(bytes.fill(7, bytes.length >> 1, (bytes.length >> 1) + 99))),
      'DAMAGED_FILE',
      /is damaged/,
    );
  });

  test('an abort stops a read that is under way, and the library as it starts', async () => {
    const path = await hdf5({ cube: { shape: [2, 3, 4], data: values('yxb'), chunks: [2, 2, 2] } });
    await expect(openCube(path, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      name: 'AbortError',
    });
    const controller = new AbortController();
    const cube = await openCube(path, { signal: controller.signal });
    const reading = cube.read();
    controller.abort();
    await expect(reading).rejects.toMatchObject({ name: 'AbortError' });
    await cube.close();
  });
});
