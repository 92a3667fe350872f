import { expect, test } from 'vitest';
import { coverByZone, createLocator, openCube, writeCube } from '../../lib/io/index';
import { cubeOf, describeWithPython, expectFailure, runPython, scratchFolders } from './support';

const newFolder = scratchFolders();
const size = { width: 61, height: 47, bands: 2 };
const value = (y, x, b) => (x === 30 ? Number.NaN : Math.sin(1 + y * 61 + x + b) ** 2);
const maps = cubeOf(size, 'float64', 'bsq', value);

const star = (x, y, radius, points = 11) =>
  Array.from({ length: points }, (_, i) => {
    const [angle, reach] = [(2 * Math.PI * i) / points + 0.1, radius * (i % 2 ? 0.55 : 1)];
    return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
  });
const box = (west, south, east, north) => ({
  type: 'Polygon',
  coordinates: [
    [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ],
  ],
});

describeWithPython('zones', () => {
  test("hold the pixels that GDAL's rasteriser burns", async () => {
    const shapes = [
      [[star(30, 22, 20), star(28, 20, 5), star(35, 26, 2)]],
      [[star(10, 10, 8)], [star(48, 35, 9), star(48, 35, 3)], [star(14, 12, 7)]],
      [[star(58, -2, 19)]],
      [[star(30, 22, 99), star(0, 47, 9)]],
      [[star(90, 22, 9)]],
      [[star(20.1, 20.1, 0.2)]],
    ];
    // biome-ignore format: a table
    const cases = [
      [32633, 15.2, 48], [32733, 14, -20, 3857], [32633, 15.2, 48, 32633], [32760, 179.5, -17], [4326, 8, 50],
      [3857, -70, 60], [3413, -40, 75], [3031, 100, -80], [3035, 20, 55], [5070, -100, 40], [2263, -74, 40.7],
      [2154, 2, 47], [2053, 29, -26], [6933, 30, 10], [2100, 23, 38], [27700, -1, 52, 27700], [5514, 15, 50, 5514],
    ].map(([epsg, east, north, crs = 4326]) =>
      ({ epsg, place: [east, north], pixel: epsg === 4326 ? 1e-4 : 30, size: [61, 47], shapes, crs }));
    for (const [i, { transform, wkt, features, burnt }] of runPython('web.py', ['zones', cases]).entries()) {
      const { epsg, crs } = cases[i];
      const named = crs !== 4326 && { crs: { properties: { name: `urn:ogc:def:crs:EPSG::${crs}` } } };
      const expected = burnt.map((all, zone) => {
        const pixels = all.filter((pixel) => pixel % 61 !== 30);
        const mean = (b) => pixels.reduce((sum, p) => sum + maps.data[b * 61 * 47 + p], 0) / pixels.length;
        const cover = [0, 1].map((b) => (pixels.length > 0 ? expect.closeTo(mean(b), 12) : Number.NaN));
        return { name: `${zone + 1}`, pixels: pixels.length, cover };
      });
      expect(expected.map(({ pixels }) => pixels > 0)).toEqual([true, true, true, true, false, false]);
      for (const system of crs === epsg ? [{ epsg }] : [{ epsg }, { wkt }]) {
        const scene = { ...maps, georeference: { transform, ...system } };
        const found = await coverByZone(scene, { type: 'FeatureCollection', features, ...named });
        expect(found, `EPSG:${epsg}`).toEqual({ zones: expected, warnings: [] });
      }
    }
  });
});

const placed = (epsg, x, y, pixel = 30) => ({
  ...maps,
  georeference: { epsg, transform: [x, pixel, 0, y, 0, -pixel] },
});
const pixelsIn = async (scene, geojson) => (await coverByZone(scene, geojson)).zones[0].pixels;
const ALL = 60 * 47;

test('a continent holds the whole scene, and the far side of the Earth none of it', async () => {
  const scene = placed(32633, 500000, 5300000);
  expect(await pixelsIn(scene, box(-180, -90, 180, 90))).toBe(ALL);
  const far = await coverByZone(scene, box(100, -80, 179, 80));
  expect(far).toMatchObject({ zones: [{ pixels: 0 }], warnings: [{ code: 'ZONES_EMPTY' }] });
});

test('a scene may cross the antimeridian, or hold a pole', async () => {
  for (const scene of [placed(32660, 800000, 100000, 1000), placed(4326, 179.7, 1, 0.01)]) {
    const [west, east] = [
      await pixelsIn(scene, box(170, -5, 180, 5)),
      await pixelsIn(scene, box(-180, -5, -170, 5)),
    ];
    expect([west + east, Math.min(west, east) > 1000]).toEqual([ALL, true]);
  }
  const polar = placed(3031, -30000, 23000, 1000);
  expect((await createLocator(polar)).bounds[1]).toBe(-90);
  expect(await pixelsIn(polar, box(-180, -90, 180, -80))).toBe(ALL);
});

test('a file that is read in strips gives what the maps in memory give', async () => {
  const large = cubeOf({ width: 700, height: 900, bands: 2 }, 'float32', 'bsq', value);
  const path = newFolder()('maps.tif');
  await writeCube(path, large);
  const file = await openCube(path);
  const zone = { type: 'Polygon', crs: null, coordinates: [star(350, 700, 300), star(350, 750, 40)] };
  expect(await coverByZone(file, zone)).toEqual(await coverByZone({ abundances: large }, zone));
  expect(await pixelsIn(file, { ...box(100, 700, 110, 800), crs: null })).toBe(1000);
  await file.close();
});

test('an old datum gives a warning, and what cannot be placed an error', async () => {
  const { warnings } = await coverByZone(placed(26711, 500000, 4000000), box(-118, 35, -116, 37));
  expect(warnings).toMatchObject([{ code: 'DATUM_SHIFT_APPROXIMATE' }]);
  const scene = placed(32633, 500000, 5300000);
  for (const [target, geojson, message] of [
    [maps, box(0, 0, 9, 9), /no position on the ground.*"crs": null/],
    [placed(5514, 0, 0), box(0, 0, 9, 9), /krovak/],
    [scene, box(500000, 5290000, 510000, 5300000), /500000, 5290000, which is no longitude/],
    [
      scene,
      { type: 'Feature', properties: { name: 'well' }, geometry: { type: 'Point' } },
      /"well" is a "Point"/,
    ],
    [
      scene,
      {
        type: 'Polygon',
        coordinates: [
          [
            [1, 2],
            [3, '4'],
            [5, 6],
          ],
        ],
      },
      /ring/,
    ],
    [scene, { type: 'FeatureCollection', features: [] }, /no features/],
    [scene, { ...box(0, 0, 9, 9), crs: { properties: { name: 'mine' } } }, /not an EPSG code/],
    [scene, null, /not GeoJSON/],
  ])
    await expectFailure(coverByZone(target, geojson), 'INVALID_ZONES', message);
});
