import { readFileSync, renameSync } from 'node:fs';
import fc from 'fast-check';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { describeFile, openCube, readCube } from '../../lib/io';
import { storageOf } from '../../lib/io/hdf5/storage';
import { Hdf5Thread } from '../../lib/io/hdf5/thread';
import { hdf5File } from './hdf5-file';
import {
  describeWithPython,
  expectCube,
  expectFailure,
  listed,
  pixelsOf,
  runPython,
  scratchFolders,
} from './support';

const folder = scratchFolders();
const size = { width: 45, height: 37, bands: 7 };
const scene = (y, x, b) => (y * y * 7 + x * x * 3 + x * y + b * 11) % 127;

afterEach(() => vi.restoreAllMocks());

describeWithPython('files of h5py and netCDF4', () => {
  const at = folder();
  let masked: object;
  beforeAll(() => {
    masked = runPython('make_arrays.py', at());
  });

  const direct = {
    earliest: [
      'plain',
      'tree',
      'deep-tree',
      'shuffled',
      'gzip-checksum',
      'checksum',
      'lzf',
      'zstd',
      'skipped-gzip',
    ],
    latest: ['plain', 'single', 'fixed', 'fixed-pages', 'growing-rows', 'growing-columns', 'growing-pages'],
  };
  const byLibrary = {
    earliest: ['scale-offset', 'skipped-shuffle', 'virtual'],
    latest: ['growing-twice'],
  };
  const cases = Object.keys(direct).flatMap((version) =>
    [...direct[version], ...byLibrary[version]].map((variable) => [version, variable]),
  );

  test.each(cases)('%s format, %s: whole and by window', async (version, variable) => {
    const cube = await openCube(at(`${version}.h5`), { variable });
    const calls = vi.spyOn(Hdf5Thread.prototype, 'call');
    expectCube(await cube.read(), size, scene);
    const windows = fc.record({
      x: fc.nat(34),
      y: fc.nat(26),
      width: fc.integer({ min: 1, max: 11 }),
      height: fc.integer({ min: 1, max: 11 }),
    });
    for (const window of fc.sample(windows, { seed: 12, numRuns: 6 }))
      expectCube(await cube.read(window), { ...window, bands: 7 }, (y, x, b) =>
        scene(y + window.y, x + window.x, b),
      );
    await cube.close();
    expect(calls.mock.calls.length > 0).toBe(byLibrary[version].includes(variable));
  });

  test.each(['earliest', 'latest'])('%s format: chunks never written are no-data', async (version) => {
    for (const variable of ['partial', 'partial-growing']) {
      const cube = await readCube(at(`${version}.h5`), { variable });
      expectCube(cube, size, (y, x, b) => (y === 30 || y === 31 ? scene(y, x, b) : -7));
      expect(cube.noData).toBe(-7);
    }
  });

  test('another filter is refused', () =>
    expectFailure(readCube(at('earliest.h5'), { variable: 'blosc' }), 'UNSUPPORTED_FORMAT', /32001.*gzip/));

  test('the grid of chunks is told', async () => {
    const cube = await openCube(at('earliest.h5'), { variable: 'tree' });
    await cube.close();
    expect(cube.blockSize).toEqual({ width: 16, height: 8 });
  });

  test('sign, fill values, valid ranges and packing are as netCDF4 reads them', async () => {
    for (const [variable, expected] of Object.entries(masked)) {
      const cube = await readCube(at('values.nc'), { variable });
      const meaning = (value) =>
        value === cube.noData || Number.isNaN(value) ? null : value / (cube.reflectanceScale ?? 1);
      expect(pixelsOf(cube).map(meaning), variable).toEqual(expected);
    }
  });

  test('no array passes in silence for one in another file', async () => {
    const { warnings } = await describeFile(at('beside-link.h5'));
    expect(warnings).toContainEqual({
      code: 'LINK_NOT_FOLLOWED',
      message: expect.stringContaining('"cube"'),
    });
    await expectFailure(readCube(at('virtual-through-link.h5')), 'UNSUPPORTED_FORMAT', /another file/);
  });

  test('a file that is replaced while it is open is not read in its stead', async () => {
    const path = at('copy.h5', readFileSync(at('earliest.h5')));
    const cube = await openCube(path, { variable: 'scale-offset' });
    renameSync(at('other.h5', readFileSync(path)), path);
    await expectFailure(cube.read(), 'FILE_UNREADABLE', /changed since it was opened/);
    await cube.close();
  });

  // Only our own reader of the index sees the damage, which keeps the runs quick.
  test.each([
    ['earliest', 'tree'],
    ['latest', 'fixed'],
    ['latest', 'growing-rows'],
  ])(
    '%s format, %s: a damaged header or index ends in chunks or in a clear error',
    async (version, variable) => {
      const path = at(`${version}.h5`);
      const sound = readFileSync(path);
      const library = new Hdf5Thread({ path });
      const [dataset] = await library.call('inspect', [variable]);
      const touched = [];
      const outcome = async (bytes) => {
        const read = async (target, position) => {
          if (bytes === sound) touched.push(...Array.from(target, (_, i) => position + i));
          bytes.copy(target, 0, position);
        };
        const storage = await storageOf(
          { path, size: bytes.length, read },
          dataset.address,
          dataset.metadata,
        );
        return storage.index?.({ first: [0, 0, 0], last: [4, 2, 2] });
      };
      const chunks = await outcome(sound);
      expect(chunks).toHaveLength(45);
      const edits = fc.array(fc.tuple(fc.constantFrom(...new Set(touched)), fc.nat(255)), {
        minLength: 1,
        maxLength: 3,
      });
      const survives = async (changes) => {
        const bytes = Buffer.from(sound);
        for (const [position, value] of changes) bytes[position] = value;
        const found = await outcome(bytes).catch((error) => error);
        if (found instanceof Error)
          expect(found).toMatchObject({ code: expect.stringMatching(/DAMAGED_FILE|LIMIT_EXCEEDED/) });
        else if (found?.length && version === 'latest') expect(found).toEqual(chunks);
        else expect(found?.length ?? 0).toBeLessThanOrEqual(45);
      };
      await fc.assert(fc.asyncProperty(edits, survives), { seed: 14, numRuns: 200 });
    },
  );
});

test('a file damaged anywhere gives a cube or a clear error', async () => {
  const at = folder();
  const cube = { shape: [37, 45, 7], data: Int16Array.from(listed(size, 'bip', scene)), chunks: [20, 45, 7] };
  const sound = readFileSync(await hdf5File(at('sound.h5'), { cube }));
  const edits = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { minLength: 8, maxLength: 16 });
  const survives = async (changes) => {
    const bytes = Buffer.from(sound);
    for (const [position, value] of changes) bytes[position] = value;
    await readCube(at('damaged.h5', bytes)).then(
      ({ data }) => expect(data).toEqual(cube.data),
      (error) => expect(error.name).toBe('UnmixError'),
    );
  };
  await fc.assert(fc.asyncProperty(edits, survives), { seed: 12, numRuns: 5 });
});
