import { expect, test } from 'vitest';
import { readCube } from '../../lib/io';
import { describeWithPython, digestOf, pixelsOf, runPython, scratchFolders } from '../io/support';

const folder = scratchFolders();

describeWithPython("GDAL's files", () => {
  test('LERC of every type and kind of tile, with NaN or alpha, and masks read as GDAL reads them', async () => {
    const at = folder();
    const files = runPython('../tiff/gdal_files.py', at());
    expect(files.filter(({ nans }) => nans > 0)).toHaveLength(49);
    for (const { name, digest, mask } of files) {
      const cube = await readCube(at(name));
      const keeps = cube.mask ?? new Uint8Array(cube.width * cube.height).fill(1);
      expect.soft(digestOf(keeps), name).toBe(mask);
      expect
        .soft(digestOf(pixelsOf(cube).filter((_, i) => keeps[Math.floor(i / cube.bands)])), name)
        .toBe(digest);
    }
  });
});
