import { readFileSync, writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import * as h5 from 'h5wasm/node';
import { describe, expect, test } from 'vitest';
import { describeFile, openCube, readCube, readSpectra } from '../../lib/io';
import {
  bytesOf,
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

  test('a large library needs the band count or the layout', async () => {
    const path = file(matFile({ D: [[40, 50], counting(2000)] }));
    await expectFailure(readSpectra(path), 'AMBIGUOUS_FILE', /40 spectra of 50 bands/);
    expect((await readSpectra(path, { expectedBands: 40 })).data[1]).toBe(1);
    expect((await readSpectra(path, { layout: 'spectra,bands' })).data[1]).toBe(40);
  });
});

describe('HDF5', async () => {
  await h5.ready;

  function hdf5(fill) {
    const path = folder()('scene');
    const root = new h5.File(path, 'w');
    fill(root, (name, shape, numbers, more = {}) =>
      root.create_dataset({ name, shape, data: Float32Array.from(numbers), ...more }),
    );
    root.close();
    return path;
  }

  test('MAT version 7.3, with its reversed axes, gives the cube that version 5 does', async () => {
    const path = hdf5((_, add) =>
      add('cube', [4, 3, 2], values('bxy'), { chunks: [2, 2, 2], compression: 'gzip' }),
    );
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
    const path = hdf5((root, add) => {
      const cube = add('reflectance', [3, 4, 2], values('xby'));
      for (const [axis, label] of ['crosstrack', 'bands', 'downtrack'].entries())
        cube.set_dimension_label(axis, label);
      cube.create_attribute('_FillValue', Float32Array.of(-9999));
      cube.create_attribute('scale_factor', Float32Array.of(0.0001));
      root.create_group('sensor_band_parameters');
      add('sensor_band_parameters/wavelengths', [4], [400, 500, 600, 700]);
      add('sensor_band_parameters/good_wavelengths', [4], [1, 1, 0, 1]);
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
      readCube(hdf5((_, add) => add('a', [2, 3, 3], counting(18)))),
      'AMBIGUOUS_FILE',
      /'bands,height,width'/,
    );
  });

  test('a link to another file is not followed', async () => {
    const other = hdf5((_, add) => add('cube', [2, 3, 4], values('yxb')));
    await expectFailure(
      readCube(hdf5((root) => root.create_external_link(other, '/cube', 'cube'))),
      'UNSUPPORTED_FORMAT',
      /link to another file/,
    );
  });

  test('a file cut short, or with a damaged chunk, is reported', async () => {
    const bytes = readFileSync(
      hdf5((_, add) =>
        add('cube', [20, 30, 40], counting(24000), { chunks: [20, 30, 40], compression: 'gzip' }),
      ),
    );
    await expectFailure(readCube(file(bytes.subarray(0, bytes.length - 100))), 'DAMAGED_FILE', /truncated/);
    await expectFailure(
      readCube(file(bytes.fill(7, bytes.length >> 1, (bytes.length >> 1) + 99))),
      'DAMAGED_FILE',
      /is damaged/,
    );
  });

  test('an abort stops a read that is under way', async () => {
    const controller = new AbortController();
    const cube = await openCube(
      hdf5((_, add) => add('cube', [2, 3, 4], values('yxb'))),
      { signal: controller.signal },
    );
    const reading = cube.read();
    controller.abort();
    await expect(reading).rejects.toMatchObject({ name: 'AbortError' });
    await cube.close();
  });
});
