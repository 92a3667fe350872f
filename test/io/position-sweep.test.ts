// GDAL is slow, so a share of the cases runs. POSITION_SWEEP=300 runs all, and that many of the EPSG registry.
import { expect, test } from 'vitest';
import { createCubeWriter, describeFile } from '../../lib/io';
import {
  coded,
  custom,
  doubtful,
  forms,
  grids,
  headers,
  keyed,
  mappings,
  rotatedPole,
} from './position-cases';
import { describeWithPython, runPython, scratchFolders } from './support';

const folder = scratchFolders();
const gdal = (request) => runPython('position.py', request);
const registry = Number(process.env.POSITION_SWEEP);
const every = (nth, cases) => cases.filter((_, i) => registry || i % nth === 0);
const size = { width: 4, height: 3, bands: 1 };

function metresApart(corners, others) {
  const apart = ([x, y], [otherX, otherY]) =>
    Math.hypot((x - otherX) * Math.cos(y / 57.3), y - otherY) * 111_000;
  return others
    ? Math.max(...corners.map((corner, i) => apart(corner, others[i])))
    : Number.POSITIVE_INFINITY;
}

/** Writes a map of each scene in both formats, and measures how far GDAL puts it from the scene. */
async function carried(cases) {
  const scenes = gdal({ folder: folder()(), cases });
  const at = folder();
  const maps = [];
  for (const [i, { path, corners }] of scenes.entries()) {
    if (!corners) continue;
    const { georeference, warnings } = await describeFile(path);
    for (const format of ['tif', 'img']) {
      const writer = await createCubeWriter(at(`${i}.${format}`), {
        ...size,
        sampleType: 'uint8',
        georeference,
      });
      await writer.write({ x: 0, y: 0, width: 4, height: 3 }, { ...size, data: new Uint8Array(12) });
      const warned = [...warnings, ...writer.warnings].some(({ code }) =>
        code.startsWith('COORDINATE_SYSTEM'),
      );
      maps.push({
        scene: JSON.stringify(cases[i]),
        format,
        warned,
        corners,
        path: (await writer.finish())[0],
      });
    }
  }
  const found = gdal({ paths: maps.map(({ path }) => path) });
  return maps.map(({ scene, format, warned, corners }, i) => ({
    name: `${format} of ${scene}`,
    warned,
    metres: metresApart(corners, found[i]),
  }));
}

const listed = (maps) =>
  maps.map(({ name, metres, warned }) => `${name}: ${metres} m${warned ? ', warned' : ''}`);

describeWithPython('GDAL puts the maps where it puts the scene', () => {
  const kinds = {
    coded: every(6, coded),
    custom: every(7, custom),
    grids,
    keyed,
    headers: every(2, headers),
    mappings: every(3, mappings),
  };
  test.each(Object.entries(kinds))('%s', { timeout: 300_000 }, async (_, cases) => {
    const maps = await carried(cases);
    expect(listed(maps.filter(({ metres, warned }) => warned || metres > 0.05))).toEqual([]);
    expect(maps).toHaveLength(2 * cases.length);
  });

  test('a rotated pole reaches GeoTIFF, and ENVI says that it cannot hold it', async () => {
    expect(await carried([rotatedPole])).toMatchObject([
      { warned: false, metres: expect.closeTo(0) },
      { warned: true, metres: Number.POSITIVE_INFINITY },
    ]);
  });

  test('a system that readers may mistake is exact in one format, and never moves without a warning', {
    timeout: 300_000,
  }, async () => {
    const maps = await carried(doubtful);
    expect(listed(maps.filter(({ metres, warned }) => !warned && metres > 0.05))).toEqual([]);
    expect(maps.filter(({ warned }) => !warned)).toHaveLength(doubtful.length);
  });

  test.runIf(registry)('the EPSG registry', { timeout: 3_600_000 }, async () => {
    const maps = await carried(
      gdal({ registry }).flatMap((system) => forms.map((form) => ({ ...system, form }))),
    );
    const apart = maps.filter(({ metres }) => metres > 0.05);
    console.log(`${maps.length - apart.length} of ${maps.length} within 5 cm\n${listed(apart).join('\n')}`);
    expect(listed(apart.filter(({ warned, metres }) => !warned && metres > 2))).toEqual([]);
  });
});
