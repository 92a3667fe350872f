import { beforeAll, expect, test } from 'vitest';
import { readCube, writeCube } from '../../lib/io';
import { cubeOf, sampleOf, scratchFolders } from '../io/support';
import { commandIn, readJson } from './support';

const at = scratchFolders()();
const command = commandIn(at());
const size = { width: 20, height: 10, bands: 1 };
const [soil, grass] = [
  [0.2, 0.3, 0.4, 0.5],
  [0.1, 0.2, 0.1, 0.6],
];
const shareOfSoil = (y, x) => (x + y) / 30;

beforeAll(async () => {
  for (const band of soil.keys()) {
    const reflectance = (y, x) => shareOfSoil(y, x) * soil[band] + (1 - shareOfSoil(y, x)) * grass[band];
    const stored = (y, x) =>
      y === 9 && x === 0 && band === 2 ? -1 : Math.round(10_000 * reflectance(y, x) + 1000);
    await writeCube(at(`B${band + 8}.tif`), cubeOf(size, 'int16', 'bsq', stored));
  }
  await writeCube(
    at('clear.tif'),
    cubeOf(size, 'uint8', 'bsq', (y) => (y < 3 ? 0 : 1)),
  );
  at(
    'library.csv',
    [
      'wavelength,soil,grass',
      ...soil.map((value, band) => `${500 + 100 * band},${value},${grass[band]}`),
    ].join('\n'),
  );
});

const reading =
  'B*.tif --gain 0.0001 --offset -0.1 --no-data -1 --mask clear.tif --wavelengths 500,600,700,800';

test('band files are unmixed with what they lack given by flags', async () => {
  expect(await command(`abundances ${reading} -s library.csv -o out --no-report`)).toMatchObject({ code: 0 });
  expect(readJson(at('out/summary.json')).scene.pixelsLeftOut).toEqual({ masked: 60, invalid: 1, empty: 0 });
  const abundance = sampleOf(await readCube(at('out/abundances.tif')));
  expect([abundance(5, 7, 0), abundance(2, 7, 0)]).toEqual([
    expect.closeTo(shareOfSoil(5, 7), 3),
    Number.NaN,
  ]);
});

test('info takes the same flags, and prints each doubt', async () => {
  at('B8.tif.aux.xml', '<PAMDataset>');
  const { stdout, stderr } = await command(`info ${reading}`);
  expect(stdout).toMatch(/500 to 800 nm.*Masked +60/s);
  expect(stderr).toMatch(/warning.*B8.tif.aux.xml is damaged/s);
});
