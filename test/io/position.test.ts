import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createCubeWriter, describeFile, writeCube } from '../../lib/io';
import { placeByGridMapping } from '../../lib/io/crs/cf';
import { withGeoKeys, withWkt } from '../../lib/io/crs/convert';
import { epsgOfWkt, parseWkt, printWkt } from '../../lib/io/crs/wkt';
import { cubeOf, scratchFolders, small } from './support';

const folder = scratchFolders();
const transform = [500_000, 2, 0, 4_000_000, 0, -2];
const wktOf = async (epsg) => (await withWkt('', { epsg }, true)).georeference.wkt;

async function written(name, system) {
  const [path] = await writeCube(folder()(name), { ...cubeOf(), georeference: { transform, ...system } });
  return (await describeFile(path)).georeference;
}

async function warningsOf(name, georeference) {
  const writer = await createCubeWriter(folder()(name), { ...small, sampleType: 'uint8', georeference });
  await writer.discard();
  return writer.warnings.map(({ code, message }) => `${code}: ${message}`).join();
}

const header = async (fields) => {
  const path = folder()('a.hdr', `ENVI\nsamples=3\nlines=2\nbands=1\ndata type=1\n${fields}`);
  return describeFile(path);
};

test.each([4326, 32633, 2263, 4547, 6318])('EPSG:%i comes back from every format', async (epsg) => {
  for (const name of ['a.tif', 'a.img', 'a.mat'])
    expect(await written(name, { epsg })).toMatchObject({ transform, epsg });
});

test('UTM is named in map info, and US feet are not called feet', async () => {
  const mapInfo = async (epsg) => (await written('a.img', { epsg })).envi.mapInfo;
  expect(await mapInfo(32733)).toBe('UTM, 1, 1, 500000, 4000000, 2, 2, 33, South, WGS-84, units=Meters');
  expect(await mapInfo(2263)).toBe('Lambert Conformal Conic, 1, 1, 500000, 4000000, 2, 2');
});

test("WKT that bears Esri's name for a code gets the code, unless it was edited", async () => {
  const wkt = await wktOf(6342);
  expect(await written('a.tif', { wkt })).toEqual({ transform, epsg: 6342 });
  const edited = wkt.replace('-105', '-104');
  expect(await written('a.tif', { wkt: edited, epsg: 6342 })).toMatchObject({ wkt: edited });
});

test('a code is not reported when a key or a header overrides a part of it', async () => {
  const geoKeys = { 1024: 1, 3072: 32613, 3076: 9002 };
  expect(await written('a.tif', { geoKeys })).toEqual({ transform, geoKeys: { ...geoKeys, 1025: 1 } });
  const utm = 'map info={UTM,1,1,0,0,1,1,13,North}';
  const { georeference } = await header(`${utm}\ncoordinate system string={${await wktOf(6342)}}`);
  expect(georeference.epsg).toBeUndefined();
});

test('a header in seconds of arc is in degrees once its grid has moved', async () => {
  const { georeference } = await header(
    'map info={Geographic Lat/Lon,1,1,36000,180000,1800,1800,WGS-84,units=Seconds}',
  );
  expect(georeference.transform).toEqual([10, 0.5, 0, 50, 0, -0.5]);
  const path = folder()('b.hdr');
  await writeCube(path, {
    ...cubeOf(),
    georeference: { ...georeference, transform: [11, 0.5, 0, 50, 0, -0.5] },
  });
  expect(readFileSync(path, 'utf8')).toContain('1, 1, 11, 50, 0.5, 0.5, WGS-84, units=Degrees}');
});

test('what cannot be carried gives a warning, and no other system', async () => {
  const { georeference: tokyo } = await header('map info={UTM,1,1,500000,4000000,2,2,54,North,Tokyo}');
  expect(await warningsOf('a.tif', tokyo)).toMatch(/^COORDINATE_SYSTEM_NOT_WRITTEN.*"UTM".*write ENVI/);
  expect(await written('a.tif', tokyo)).toEqual({ transform });
  expect(await warningsOf('a.img', tokyo)).toBe('');
  expect(await warningsOf('a.img', { transform, epsg: 2218 })).toMatch(/EPSG:2218.*write GeoTIFF/);
  expect(await warningsOf('a.tif', { transform, wkt: 'no such thing' })).toMatch(/no such thing/);
  expect(await warningsOf('a.tif', (await header('map info={Arbitrary,1,1,0,0,1,1}')).georeference)).toBe('');
  expect((await header('geo points={1,1,50,10}')).warnings).toMatchObject([{ code: 'POSITION_NOT_KEPT' }]);
  for (const name of ['healpix', 'transverse_mercator']) {
    expect(placeByGridMapping('a.nc', { transform, mapping: { grid_mapping_name: name } })).toMatchObject({
      georeference: expect.not.objectContaining({ wkt: expect.anything() }),
      warnings: [{ code: 'COORDINATE_SYSTEM_UNKNOWN' }],
    });
  }
});

test('a grid mapping that spells out latitude and longitude on WGS 84 gets its code', () => {
  const mapping = {
    grid_mapping_name: 'latitude_longitude',
    semi_major_axis: [6378137],
    inverse_flattening: [298.257223563],
  };
  expect(placeByGridMapping('a.nc', { transform, mapping }).georeference).toEqual({ transform, epsg: 4326 });
});

test('coordinates in kilometres are turned into the metres of their system', () => {
  const grid = { transform: [500, 1, 0, 4000, 0, -1], mapping: { epsg_code: 'EPSG:32613' }, unit: 'km' };
  expect(placeByGridMapping('a.nc', grid).georeference).toEqual({
    transform: [5e5, 1e3, 0, 4e6, 0, -1e3],
    epsg: 32613,
  });
});

test('WKT may have round brackets, quotes in names and a vertical part, but not endless depth', () => {
  expect(printWkt(parseWkt('geogcs ("a ""b"" ]", AXIS("x", EAST), 1.5E+1)'))).toBe(
    'GEOGCS["a ""b"" ]",AXIS["x",EAST],15]',
  );
  expect(
    epsgOfWkt('COMPD_CS["a",PROJCS["b",AUTHORITY["EPSG","1"]],VERT_CS["c"],AUTHORITY["EPSG","2"]]'),
  ).toBe(1);
  expect(parseWkt(`${'A['.repeat(5000)}1${']'.repeat(5000)}`)).toBeUndefined();
});

test('damaged WKT is written or warned of, and never throws', async () => {
  const wkt2 = `BOUNDCRS[SOURCECRS[PROJCRS["a",BASEGEOGCRS["b",DATUM["c",ELLIPSOID["d",6378388,297]],PRIMEM["e",0]],
    CONVERSION["f",METHOD["Transverse Mercator"],PARAMETER["False easting",5,LENGTHUNIT["m",1]]],CS[Cartesian,2],
    AXIS["x",east],AXIS["y",north],LENGTHUNIT["m",1]]],TARGETCRS[GEOGCRS["WGS 84"]],
    ABRIDGEDTRANSFORMATION["g",METHOD["Geocentric translations"],PARAMETER["x",1],PARAMETER["y",2],PARAMETER["z",3]]]`;
  const damage = fc.tuple(fc.nat(wkt2.length), fc.nat(30), fc.constantFrom('', '[', ']', '"', ',', '0', 'x'));
  const property = fc.asyncProperty(damage, async ([at, length, put]) => {
    const given = { transform, wkt: wkt2.slice(0, at) + put + wkt2.slice(at + length) };
    const [envi, tiff] = [await withWkt('a', given, true), await withGeoKeys('a', given)];
    expect(envi.georeference.wkt ?? envi.warnings[0].code).toMatch(
      /^(PROJCS(?!.*NaN)|COORDINATE_SYSTEM_NOT)/,
    );
    expect(Boolean(tiff.georeference.geoKeys)).toBe(tiff.warnings.length === 0);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
