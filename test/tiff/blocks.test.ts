import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { withMargin } from '../../lib/internal/geometry';
import { onePixel, tilingByBlocks, windowsOf } from '../../lib/internal/tiling';
import { openCube, readCube } from '../../lib/io';
import * as native from '../../lib/io/bytes/native';
import { bytesOf, digestOf, expectFailure, listed, npyFile, pixelsOf, scratchFolders } from '../io/support';
import { onWasm } from '../support/shared';
import { tiffFile } from './support';

const folder = scratchFolders();
const size = { width: 300, height: 280, bands: 3 };
const value = (y, x, b) => (y * 211 + x * 7 + b * 5003) % 65536;
const settings = { seed: 14, numRuns: 12 };
afterEach(() => vi.restoreAllMocks());

async function expectWindow(file, window, sample = value) {
  const expected = listed({ ...window, bands: file.bands }, 'bip', (y, x, b) =>
    sample(y + window.y, x + window.x, b),
  );
  expect(digestOf(pixelsOf(await file.read(window))), JSON.stringify(window)).toBe(digestOf(expected));
}

/** Windows in row order, whose cores are cut at these rows and columns and have a margin. */
function pass(rows, columns, margin) {
  const spans = (cuts, side) =>
    [0, ...cuts].map((cut, i) => {
      const first = Math.max(0, cut - margin);
      return [first, Math.min(side, (cuts[i] ?? side) + margin) - first];
    });
  return spans(rows, size.height).flatMap(([y, height]) =>
    spans(columns, size.width).map(([x, width]) => ({ x, y, width, height })),
  );
}

function byCells(margin) {
  const tiling = tilingByBlocks({ width: 256, height: 256 }, 20_000, margin, onePixel);
  return windowsOf(size, tiling, margin).map((window) => withMargin(window, margin, size));
}

const anyWindow = fc
  .tuple(fc.nat(size.width - 1), fc.nat(size.height - 1), fc.nat(150), fc.nat(150))
  .map(([x, y, width, height]) => ({
    x,
    y,
    width: Math.min(width + 1, size.width - x),
    height: Math.min(height + 1, size.height - y),
  }));

describe.each([
  ['tiles', { tile: [256, 256] }, 4],
  ['tiles by band', { tile: [128, 128], planar: true }, 27],
  ['strips', { rowsPerStrip: 11 }, 26],
])('deflate %s', (_, storage, blocks) => {
  const path = folder()('x.tif', tiffFile({ ...size, value, deflate: true, ...storage }));

  test.each([
    ['full-width windows', pass([70, 140, 210], [], 8)],
    ['windows with margins around blocks', pass([256], [256], 8)],
    ['windows that end with blocks', pass([248], [248], 8)],
    ['strips of one cell after another', byCells(8)],
    ['windows without margins', pass([100, 200], [110, 220], 0)],
  ])('are each decoded once in a pass of %s', async (_, windows) => {
    const decoded = vi.spyOn(native.Batch.prototype, 'read');
    const file = await openCube(path);
    for (const window of windows) await expectWindow(file, window);
    await file.close();
    expect(decoded).toHaveBeenCalledTimes(blocks);
  });

  test('give any windows, even at once', async () => {
    const file = await openCube(path);
    const readAll = async (windows) =>
      void (await Promise.all(windows.map((each) => expectWindow(file, each))));
    await fc.assert(fc.asyncProperty(fc.array(anyWindow, { minLength: 2, maxLength: 4 }), readAll), settings);
    await file.close();
  });
});

test('alpha is decoded with the other samples of its block', async () => {
  const page = { width: 8, height: 8, bands: 3, value, deflate: true, tags: { 338: [0, 2] } };
  const decoded = vi.spyOn(native.Batch.prototype, 'read');
  expect((await readCube(folder()('x.tif', tiffFile(page)))).mask).toHaveLength(64);
  expect(decoded).toHaveBeenCalledTimes(1);
});

describe.each([true, false])('uncompressed samples (addon: %s)', (hasAddon) => {
  test.each([
    ['x.tif', () => tiffFile({ ...size, value, tile: [64, 48] })],
    ['x.npy', () => npyFile('>f8', [280, 300, 3], bytesOf(listed(size, 'bip', value), 'float64', true))],
  ])('of %s give any window', async (name, bytes) => {
    if (!hasAddon) vi.spyOn(native, 'fileForCore').mockReturnValue(undefined);
    const jobs = vi.spyOn(native.Batch.prototype, 'run');
    const file = await openCube(folder()(name, bytes()));
    await fc.assert(
      fc.asyncProperty(anyWindow, (window) => expectWindow(file, window)),
      settings,
    );
    await file.close();
    expect(jobs.mock.calls.length > 0).toBe(hasAddon && !onWasm);
  });
});

test('a damaged block fails each read that needs it, and no other', async () => {
  const bytes = tiffFile({ ...size, value, deflate: true, tile: [256, 256] });
  bytes[100] ^= 1;
  const file = await openCube(folder()('x.tif', bytes));
  const corner = { x: 0, y: 0, width: 260, height: 9 };
  for (const _ of [1, 2])
    await expectFailure(file.read(corner), 'DAMAGED_FILE', /x\.tif is damaged: a block/);
  await expectWindow(file, { x: 256, y: 0, width: 44, height: 9 });
  await file.close();
});

test('a compressed file with bytes changed is refused with a coded error, or read', async () => {
  const at = folder();
  const page = { width: 5, height: 3, value, deflate: true, rowsPerStrip: 2 };
  const ome =
    '<OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="1" SizeT="1"><TiffData IFD="0" PlaneCount="2"/></Pixels></Image></OME>';
  const sound = tiffFile({ ...page, tags: { 270: ome } }, { ...page, tags: { 254: [4] } }, page);
  const change = async (edits) => {
    const bytes = Buffer.from(sound);
    for (const [position, byte] of edits) bytes[position] = byte;
    const outcome = await readCube(at('x.tif', bytes)).catch((error) => error);
    if (outcome instanceof Error)
      expect(outcome).toMatchObject({ name: 'UnmixError', message: expect.stringContaining('x.tif') });
    else expect(outcome.data).toHaveLength(outcome.width * outcome.height * outcome.bands);
  };
  const edits = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  await fc.assert(fc.asyncProperty(edits, change), { ...settings, numRuns: 300 });
});
