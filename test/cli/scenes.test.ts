import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { applyModel, type Cube, evaluate, fitModel, readModel, synthesizeScene } from '../../lib/index';
import { createLocator, openCube, readCube, writeCube } from '../../lib/io/index';
import { cubeOf, expectFailure, scratchFolders } from '../io/support';
import { serve } from '../remote/support';
import { commandIn, readJson } from './support';

const at = scratchFolders()();
const hyperunmix = commandIn(at());
const bands = 30;
const wavelengths = Array.from({ length: bands }, (_, band) => 500 + 10 * band);
const georeference = { epsg: 32633, transform: [500000, 30, 0, 5300000, 0, -30] };

/** Four smooth spectra, of which each scene holds three. */
const reflectance = (material, nm) => 0.1 + 0.6 * Math.exp(-(((nm - 520 - 85 * material) / 60) ** 2));
const truth = {
  count: 4,
  bands,
  data: Float64Array.from({ length: 4 * bands }, (_, i) =>
    reflectance(Math.floor(i / bands), wavelengths[i % bands]),
  ),
};
async function sceneOf(materials, width, height, shift = 0) {
  const centres = wavelengths.map((nm) => nm + shift);
  const data = Float64Array.from(
    materials.flatMap((material) => centres.map((nm) => reflectance(material, nm))),
  );
  const { cube } = await synthesizeScene({
    spectra: { data, count: 3, bands },
    width,
    height,
    snr: 45,
    purity: 1,
    seed: width,
  });
  return { ...cube, wavelengths: centres, georeference };
}
const worstAngle = async ({ spectra, bandsLeftOut }) => {
  const kept = (row) => [...row].filter((_, band) => !bandsLeftOut.includes(band));
  const rows = [0, 1, 2, 3].map((row) => truth.data.subarray(row * bands, (row + 1) * bands));
  const [estimate, reference] = [spectra, rows].map((all) => ({
    endmembers: { data: Float64Array.from(all.flatMap(kept)), count: 4, bands: bands - bandsLeftOut.length },
  }));
  return Math.max(...(await evaluate(estimate, reference)).materials.map(({ sad }) => sad));
};
const rowsOf = (path) =>
  readFileSync(at(path), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));

let june: Cube;
let july: Cube;
beforeAll(async () => {
  [june, july] = [await sceneOf([0, 1, 2], 45, 37), await sceneOf([1, 2, 3], 70, 61)];
  await writeCube(at('june.tif'), june);
  await writeCube(at('july.hdr'), july);
  at('cut.tif', readFileSync(at('june.tif')).subarray(0, 90_000));
  const { toPlace } = await createLocator(june);
  const feature = (name, x, y, side) => ({
    type: 'Feature',
    properties: { name },
    geometry: {
      type: 'Polygon',
      coordinates: [
        [
          [x, y],
          [x + side, y],
          [x + side, y + side],
          [x, y + side],
        ].map(toPlace),
      ],
    },
  });
  at(
    'zones.geojson',
    JSON.stringify({
      type: 'FeatureCollection',
      features: [feature('near', 5, 10, 20), feature('far', 50, 40, 100)],
    }),
  );
});

test('fitModel finds the materials of all the scenes, whatever their sizes, types, units and bands', async () => {
  const shifted = await sceneOf([1, 2, 3], 70, 61, 4);
  const data = Int16Array.from(shifted.data, (value, i) => (i % 1013 ? Math.round(1e4 * value) : -9999));
  await writeCube(at('counts.tif'), {
    ...shifted,
    data,
    noData: -9999,
    reflectanceScale: 1e4,
    badBands: [12],
  });
  const file = await openCube(at('counts.tif'));
  const model = await fitModel([{ ...june, reflectanceScale: 1 }, file], { endmembers: 4, memory: 1e5 });
  await file.close();
  expect(await worstAngle(model)).toBeLessThan(0.03);
  expect(model.wavelengths).toEqual(wavelengths);
  expect(model.bandsLeftOut).toContain(12);
  expect(model.warnings.map(({ code }) => code)).toContain('BANDS_NOT_SHARED');
  expect(Math.max(...model.spectra.flat())).toBeCloseTo(0.7, 0);
});

test('fitModel says which scene does not go with the others', async () => {
  const inCounts = { ...july, data: july.data.map((value) => 1e4 * value) };
  const { warnings } = await fitModel([june, inCounts], { endmembers: 4 });
  expect(warnings).toContainEqual({
    code: 'UNITS_DIFFER',
    message: expect.stringMatching(/index 1 are about/),
  });
  await expectFailure(fitModel([june, cubeOf()], { endmembers: 4 }), 'BAND_MISMATCH', /index 1 have 4 bands/);
  await expectFailure(fitModel([], { endmembers: 4 }), 'INVALID_CUBE', /at least one/);
  const empty = { ...june, mask: new Uint8Array(45 * 37) };
  await expectFailure(fitModel([empty, empty], { endmembers: 4 }), 'NO_VALID_DATA', /No scene/);
});

test('run fits one model, goes on past a bad scene, writes the cover by zone, and resumes', async () => {
  const line = 'run cut.tif june.tif july.hdr -m 4 --zones zones.geojson --no-report -o summer';
  const { code, stderr } = await hyperunmix(line);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/failed: cut.tif: .*cut short[\s\S]*1 of 3 scenes failed: cut/),
  ]);
  expect(readdirSync(at('summer')).sort()).toEqual([
    'cover.csv',
    'endmembers.csv',
    'july',
    'june',
    'model.json',
    'summary.json',
  ]);
  expect(statSync(at('summer/june')).mode).toBe(statSync(at('summer')).mode);
  const model = await readModel(at('summer'));
  expect(await worstAngle(model)).toBeLessThan(0.03);
  const { abundances } = await applyModel(july, model);
  expect((await readCube(at('summer/july/abundances.hdr'))).data).toEqual(abundances.data);

  const [heading, ...rows] = rowsOf('summer/cover.csv');
  expect([heading, rows.length]).toEqual([['scene', 'zone', 'material', 'cover', 'pixels'], 16]);
  expect(rows[4]).toEqual(['june', 'far', 'Material 1', '', '0']);
  const corner = abundances.data.filter((_, i) => i >= 3 * 70 * 61 + 70 * 40 && i % 70 >= 50);
  expect(rows[15].with(3, Number(rows[15][3]))).toEqual([
    'july',
    'far',
    'Material 4',
    expect.closeTo(corner.reduce((a, b) => a + b) / 420, 7),
    '420',
  ]);

  expect((await hyperunmix(line)).stderr).toMatch(/already holds summary.json.*add --resume/);
  expect((await hyperunmix(line.replace('-m 4', '-m 3'), '--resume')).stderr).toMatch(/already holds/);
  const written = statSync(at('summer/june/summary.json')).mtimeMs;
  at('cut.tif', readFileSync(at('june.tif')));
  rmSync(at('summer/july'), { recursive: true });
  const resumed = await hyperunmix(line, '--resume', '--json');
  expect(JSON.parse(resumed.stdout).scenes.map(({ status }) => status)).toEqual([
    'completed',
    'kept',
    'completed',
  ]);
  expect(statSync(at('summer/june/summary.json')).mtimeMs).toBe(written);
  expect(await readModel(at('summer'))).toEqual(model);
  expect(rowsOf('summer/cover.csv').slice(9)).toEqual(rows);
});

test('apply takes lists and STAC items, keeps secrets out of the results, and keeps names apart', async () => {
  const { url } = await serve(at());
  writeFileSync(at('model.json'), JSON.stringify(await fitModel([june, july], { endmembers: 4 })));
  mkdirSync(at('later'));
  await writeCube(at('later/june.tif'), july);
  at('list.txt', `later/june.tif\n${url('june.tif?signature=hush')}`);
  at('item.json', JSON.stringify({ id: '../x', assets: { data: { href: 'july.img' } } }));
  const line =
    'apply item.json --scenes list.txt --model model.json -o listed --format cog --headers token:hush';
  const { code, stdout, stderr } = await hyperunmix(line);
  expect(code, stderr).toBe(0);
  const names = readJson(at('listed/summary.json')).scenes.map(({ name }) => name);
  expect(names).toEqual(['_._x', 'later-june', expect.stringMatching(/-june$/)]);
  const files = readdirSync(at('listed'), { recursive: true }).filter((name) =>
    /\.(json|html|csv)$/.test(name),
  );
  expect([stdout, stderr, ...files.map((name) => readFileSync(at(`listed/${name}`)))].join()).not.toContain(
    'hush',
  );
  const { cover } = readJson(at('listed/later-june/summary.json'));
  expect(rowsOf('listed/cover.csv')[5]).toEqual([
    'later-june',
    '',
    'Material 1',
    `${Number(cover[0].toPrecision(9))}`,
    '4270',
  ]);

  await writeCube(at('later/june.tif'), june, { force: true });
  const changed = JSON.parse((await hyperunmix(line, '--resume', '--json')).stdout);
  expect(changed.scenes.map(({ status, error }) => error?.code ?? status)).toEqual([
    'kept',
    'OUTPUT_EXISTS',
    'kept',
  ]);
  const twice = await hyperunmix('apply july.hdr july.img --model model.json -o twice');
  expect([twice.code, twice.stderr, existsSync(at('twice'))]).toEqual([
    2,
    expect.stringMatching(/same name/),
    false,
  ]);
});

test('the cover of one scene is the same in every format, and in tiles', async () => {
  const flags = ['--format cog --memory 100K', '--format npy', '--format mat'];
  const ran = await Promise.all(
    flags.map((flag, i) =>
      hyperunmix(
        `abundances july.hdr -s summer/endmembers.csv --zones zones.geojson --no-report ${flag} -o one${i}`,
      ),
    ),
  );
  expect(ran.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(readJson(at('one0/summary.json')).tiling.tiles).toBeGreaterThan(1);
  const [tiled, ...whole] = flags.map((_, i) =>
    rowsOf(`one${i}/cover.csv`)
      .slice(1)
      .map((row) => row.with(3, Number(row[3]))),
  );
  expect(tiled.map((row) => row[4])).toEqual([...Array(4).fill('400'), ...Array(4).fill('420')]);
  for (const rows of whole) expect(rows).toEqual(tiled.map((row) => row.with(3, expect.closeTo(row[3], 5))));
});
