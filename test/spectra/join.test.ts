import { expect, test } from 'vitest';
import { readSpectraFiles } from '../../lib/output/spectra-file';
import { expectFailure, scratchFolders } from '../io/support';
import { codesOf, columnsText, grass, library, sigFile, soil, steps, wavelengths } from './support';

const folder = scratchFolders();
function join(contents, scene, more = {}) {
  const at = folder();
  const files = Object.entries(contents).map(([name, content]) => ({ path: at(name, content), ...more }));
  return readSpectraFiles('spectra', files, {}, scene);
}
const scene = { bands: 3, wavelengths: [450, 500, 550] };
const soilFile = columnsText({ wavelength: wavelengths, reflectance: soil });

test('files on the same bands keep them, and a nameless spectrum takes the name of its file', async () =>
  expect(
    await join({ 'soil.csv': soilFile, 'b.csv': columnsText({ wavelength: wavelengths, grass }) }, scene),
  ).toEqual({
    ...library,
    wavelengths,
  }));

test("files on different bands are resampled to the scene's", async () => {
  const fine = steps(300, 10, 60);
  const joined = await join(
    { 'soil.csv': soilFile, 'b.csv': columnsText({ nm: fine, ramp: fine.map((nm) => nm / 2000) }) },
    scene,
  );
  expect([...joined.data]).toEqual(
    [0.14, 0.15, 0.21, 0.225, 0.25, 0.275].map((value) => expect.closeTo(value, 12)),
  );
  expect([joined.wavelengths, codesOf(joined)]).toEqual([scene.wavelengths, ['SPECTRA_RESAMPLED']]);
});

test('percent joins fractions on one scale', async () => {
  const joined = await join({
    'soil.csv': soilFile,
    'grass.sig': sigFile(wavelengths, [4, 5, 6, 11, 7, 4, 20, 46, 48]),
  });
  expect(joined).toEqual({ ...library, wavelengths, reflectanceScale: 1 });
});

test('scales that the files do not state give a warning', async () => {
  const scaled = columnsText({ wavelength: wavelengths, grass: grass.map((value) => 1e4 * value) });
  expect(codesOf(await join({ 'a.csv': soilFile, 'b.csv': scaled }))).toEqual(['SCALES_DIFFER']);
});

test('classes follow the spectra that are selected', async () => {
  const table = (kind) => `name,class,400,500,600\na,other,0.1,0.2,0.3\nb,${kind},0.3,0.1,0.2`;
  const joined = await join({ 'a.csv': table('bare'), 'b.csv': table('green') }, scene, {
    classes: 'class',
    select: ['b'],
  });
  expect(joined.classes).toEqual(['bare', 'green']);
});

test('a file that cannot be put on the bands is named', () =>
  expectFailure(
    join({ 'a.csv': soilFile, 'b.csv': 'grass\n0.1\n0.4\n0.2\n0.3' }, scene),
    'BAND_MISMATCH',
    /b\.csv have 4 bands/,
  ));
