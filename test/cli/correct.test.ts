import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { readCube, writeCube, writeSpectra } from '../../lib/io/index.js';
import { anyOf, makeLibrary, mix, pixelOf, upTo } from '../library/support.js';
import { scratchFolder } from '../output/scratch.js';
import { largestDifference } from '../support/scenes.js';
import { commandIn, readJson } from './support.js';

const folder = scratchFolder()();
const at = (...parts) => join(folder, ...parts);
const hyperunmix = commandIn(folder);
const library = { ...makeLibrary({ classes: 4, bands: 24 }), names: ['clay', 'grass', 'roof', 'sand'] };
const recipe = (random, x, y) => (y < 4 ? [[Math.floor(x / 10), 1]] : anyOf(upTo(4), 2)(random));
const { cube } = mix(library, recipe, { width: 40, height: 30 });

beforeAll(async () => {
  for (const name of ['scene.img', 'later.img']) await writeCube(at(name), cube);
  await writeSpectra(at('library.csv'), library);
});

it('picks in the columns and rows of the file, whatever the window, and keeps the name', async () => {
  const flags = '-m 4 --window 5,10,30,20 --pick Lawn=12,1 --library library.csv --no-report';
  expect((await hyperunmix(`run scene.img later.img ${flags} -o picked`)).code).toBe(0);
  const { names, spectra } = readJson(at('picked/later/model.json'));
  expect([names[0], names.slice(1).sort()]).toEqual(['Lawn', ['clay', 'roof', 'sand']]);
  expect(largestDifference(spectra[0], pixelOf(cube, 52))).toBeLessThan(1e-5);
});

it('maps the classes of polygons, and then corrects that model for several scenes', async () => {
  const features = ['a', 'b', 'c', 'd'].map((kind, index) => ({
    type: 'Feature',
    properties: { kind },
    geometry: {
      type: 'Polygon',
      coordinates: [
        [
          [0, 0],
          [9, 0],
          [9, 4],
          [0, 4],
        ].map(([x, y]) => [x + 10 * index, y]),
      ],
    },
  }));
  writeFileSync(at('training.json'), JSON.stringify({ type: 'FeatureCollection', crs: null, features }));
  const first = await hyperunmix('abundances scene.img --pick-from training.json --classes kind -o first');
  expect([first.code, first.stderr]).toEqual([0, '']);

  const edits = '--rename a=Clay --merge Hard=3,d';
  const { code, stderr } = await hyperunmix(`apply scene.img later.img --model first ${edits} -o second`);
  expect([code, stderr.match(/numbered from 1, so 3 is "c"/g)?.length]).toEqual([0, 1]);
  const [before, after] = [
    await readCube(at('first/abundances.img')),
    await readCube(at('second/later/abundances.img')),
  ];
  expect(after.bandNames).toEqual(['Clay', 'b', 'Hard']);
  const sum = upTo(1200).map((pixel) => before.data[2400 + pixel] + before.data[3600 + pixel]);
  expect(largestDifference(after.data.subarray(2400), sum)).toBeLessThan(1e-6);
  expect(readJson(at('second/later/model.json'))).toEqual(readJson(at('second/model.json')));

  expect((await hyperunmix('apply scene.img --model second --drop b -o third')).code).toBe(0);
  const { materials, input } = readJson(at('third/summary.json'));
  expect([materials, input.drop]).toEqual([[{ name: 'Clay' }, { name: 'Hard' }], ['b']]);
});

it('still selects spectra from 0, and says which those are', async () => {
  const { stderr } = await hyperunmix(
    'abundances scene.img -s library.csv --spectra-select 1,sand -o two --no-report',
  );
  expect(stderr).toContain('library.csv are numbered from 0, so 1 is "grass"');
});
