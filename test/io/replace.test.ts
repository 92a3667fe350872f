import {
  copyFileSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openCube, readCube, readSpectra, writeCube, writeSpectra } from '../../lib/io';
import { scratchFolders } from './support';

const folder = scratchFolders();
const filled = (value, more) => ({
  data: new Float32Array(24).fill(value),
  width: 3,
  height: 2,
  bands: 4,
  ...more,
});
const band = (number) =>
  `<PAMRasterBand band="${number}"><Offset>-0.1</Offset><Scale>0.0001</Scale></PAMRasterBand>`;
const GAINS = `<PAMDataset>${[1, 2, 3, 4].map(band).join('')}</PAMDataset>`;
const namesBeside = (path) => readdirSync(dirname(path)).sort();

describe('replacing a cube', () => {
  test.each([
    [
      'x.tif',
      { 'x.tif.aux.xml': GAINS, 'x.tif.ovr': '', 'x.tif.msk': '', 'x.TFW': '1\n0\n0\n-1\n5\n5\n' },
      'x.tif',
    ],
    ['x.img', { 'x.img.aux.xml': GAINS }, 'x.hdr'],
    ['x.img.hdr', {}, 'x.img'],
    ['x.hdr', {}, 'x.img.hdr'],
    ['x.dat', { 'x.dat.aux.xml': GAINS }, 'x.hdr'],
    ['x', {}, 'x.hdr'],
  ])('leaves nothing of %s with %o, when written as %s', async (old, sideFiles, name) => {
    const at = folder();
    await writeCube(at(old), filled(1, { reflectanceScale: 100 }), old === 'x' ? { format: 'envi' } : {});
    for (const [file, text] of Object.entries(sideFiles)) writeFileSync(at(file), text);
    const before = namesBeside(at(name));
    await expect(writeCube(at(name), filled(2))).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(namesBeside(at(name))).toEqual(before);

    const written = await writeCube(at(name), filled(2), { force: true });
    expect(namesBeside(at(name)).map((file) => at(file))).toEqual(written.toSorted());
    for (const path of written) {
      const { data, reflectanceScale, georeference } = await readCube(path);
      expect([data[0], reflectanceScale, georeference]).toEqual([2, undefined, undefined]);
    }
  });

  test('refuses the side file of a cube that was deleted, by name', async () => {
    const at = folder();
    writeFileSync(at('x.tif.aux.xml'), GAINS);
    await expect(writeCube(at('x.tif'), filled(2))).rejects.toThrow(/x.tif.aux.xml would be read as part of/);
  });

  test('keeps other cubes of the same stem, and files that no header describes', async () => {
    const at = folder();
    await writeCube(at('x.dat'), filled(1));
    await writeCube(at('x.tif'), filled(3), { force: true });
    expect(namesBeside(at('x'))).toEqual(['x.dat', 'x.hdr', 'x.tif']);
    copyFileSync(at('x.hdr'), at('x.dat.hdr'));
    await writeCube(at('x.img'), filled(2), { force: true });
    expect((await readCube(at('x.dat'))).data[0]).toBe(1);

    writeFileSync(at('x.hdr'), 'NROWS 2\nNCOLS 3\n');
    await writeCube(at('x.tif'), filled(3), { force: true });
    rmSync(at('x.hdr'));
    copyFileSync(at('x.dat'), at('x'));
    await expect(writeCube(at('x.hdr'), filled(2), { force: true })).rejects.toThrow(/read in place of/);
    expect(namesBeside(at('x'))).toContain('x');
  });

  test('does the same for a spectral library', async () => {
    const at = folder();
    const spectra = (name) => ({ data: new Float32Array([1, 2, 3]), count: 1, bands: 3, names: [name] });
    await writeSpectra(at('x.sli'), spectra('old'));
    copyFileSync(at('x.hdr'), at('x.sli.hdr'));
    await writeSpectra(at('x.sli'), spectra('new'), { force: true });
    expect((await readSpectra(at('x.sli'))).names).toEqual(['new']);
  });
});

test('an open cube fails once its file is rewritten, within the same second too', async () => {
  const [path] = await writeCube(folder()('x.img'), filled(1));
  const second = Math.floor(statSync(path).mtimeMs / 1000);
  utimesSync(path, second, second);
  const cube = await openCube(path);
  await cube.read();
  writeFileSync(path, readFileSync(path).reverse());
  utimesSync(path, second, second + 0.01);
  await expect(cube.read()).rejects.toThrow(/x.img changed while it was being read/);
  await cube.close();
});
