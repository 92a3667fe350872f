import { mkdirSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { describeFile, readCube, writeCube } from '../../lib/io';
import {
  cubeOf,
  describeWithPython,
  expectCube,
  expectFailure,
  listed,
  pixelsOf,
  place,
  runPython,
  sampleOf,
  scratchFolders,
  small,
} from './support';

const folder = scratchFolders();

/** With null for what is masked or has no data. */
function valuesOf(cube) {
  const sample = sampleOf(cube);
  return listed(cube, 'bip', (y, x, b) => {
    const value = sample(y, x, b);
    return cube.mask?.[y * cube.width + x] === 0 || value === cube.noData || Number.isNaN(value)
      ? null
      : value;
  });
}

describeWithPython('files that GDAL made read as they do in GDAL', () => {
  const at = folder();
  let truth = {};
  beforeAll(() => {
    truth = runPython('gdal_files.py', at());
  }, 60_000);

  const vrts =
    'stack resolutions mosaic with-alpha alpha-as-data with-mask subset thinned bytes scaled nested'.split(
      ' ',
    );
  test.each([...vrts.map((name) => `${name}.vrt`), 'baseline.tif', 'noted.tif', 'noted.img'])(
    '%s',
    async (name) => {
      const { pixels, transform, ...size } = truth[name];
      const cube = await readCube(at(name));
      expect(cube).toMatchObject({
        ...size,
        georeference: { epsg: 32611, transform: transform.map((value) => expect.closeTo(value, 6)) },
      });
      expect(valuesOf(cube)).toEqual(pixels);
      const part = await readCube(at(name), {
        window: { x: 2, y: 1, width: 3, height: 3 },
        bands: [size.bands - 1],
      });
      expect(valuesOf(part)).toEqual(
        listed(part, 'bip', (y, x) => pixels[((y + 1) * size.width + x + 3) * size.bands - 1]),
      );
      if (name.startsWith('noted')) expect(cube.wavelengths).toEqual([500, 1000]);
    },
  );

  test.each(['clear.tif', 'with-alpha.vrt'])(
    'the alpha band of %s does not cost the others their wavelengths',
    async (name) => {
      expect((await describeFile(at(name))).wavelengths).toEqual([620, 540, 460]);
    },
  );

  test('control points give a warning', async () => {
    expect((await describeFile(at('tied.vrt'))).warnings).toMatchObject([{ code: 'POSITION_NOT_KEPT' }]);
  });

  test.each([
    ['smooth.vrt', /resamples by "bilinear".*gdal_translate/],
    ['warped.vrt', /VRTWarpedDataset.*gdal_translate/],
  ])('but %s is refused', (name, message) =>
    expectFailure(readCube(at(name)), 'UNSUPPORTED_FORMAT', message),
  );
});

const source = (name, band = 1) =>
  `<SimpleSource><SourceFilename relativeToVRT="1">${name}</SourceFilename><SourceBand>${band}</SourceBand>` +
  '<SrcRect xOff="0" yOff="0" xSize="3" ySize="2"/><DstRect xOff="0" yOff="0" xSize="3" ySize="2"/></SimpleSource>';
const vrtOf = (...bands) =>
  `<VRTDataset rasterXSize="3" rasterYSize="2">${bands.map((band) => `<VRTRasterBand dataType="Float32">${band}</VRTRasterBand>`).join('')}</VRTDataset>`;
const auxOf = (...bands) =>
  `<PAMDataset>${bands.map((band, at) => `<PAMRasterBand band="${at + 1}">${band}</PAMRasterBand>`).join('')}</PAMDataset>`;

async function withScene(extra = {}) {
  const at = folder();
  await writeCube(at('x.tif'), { ...cubeOf(), ...extra });
  return at;
}

test("a Raman axis comes back from a GeoTIFF's metadata", async () => {
  const spectralAxis = { quantity: 'raman-shift', unit: 'cm-1', values: [900, 800, 700, 600] };
  const cube = await readCube((await withScene({ spectralAxis }))('x.tif'), { bands: [2, 0] });
  expect([cube.wavelengths, cube.spectralAxis]).toEqual([undefined, { ...spectralAxis, values: [700, 900] }]);
});

describe('a VRT', () => {
  test('takes from its sources what it does not say of the bands itself', async () => {
    const at = await withScene({ wavelengths: [400, 500, 600, 700], badBands: [3], reflectanceScale: 100 });
    const path = at('x.vrt', vrtOf(source('x.tif', 4), source('x.tif', 2)));
    expect(await describeFile(path)).toMatchObject({
      format: 'vrt',
      files: [path, at('x.tif')],
      wavelengths: [700, 500],
      badBands: [0],
      reflectanceScale: 100,
      warnings: [],
    });
  });

  test.each([
    'https://example.invalid/x.tif',
    '/vsicurl/https://example.invalid/x.tif',
    '/vsizip/x.zip/x.tif',
    'NETCDF:"x.nc":v',
    '\\\\example.invalid\\x.tif',
  ])('that names %s is refused before anything is opened', async (name) => {
    const path = folder()('x.vrt', vrtOf(source(name)));
    const asked = [];
    await expectFailure(
      readCube(path, { allowPath: (each) => void asked.push(each) }),
      'UNSUPPORTED_FORMAT',
      /refers to/,
    );
    expect(asked).toEqual([path]);
  });

  test('cannot lead past allowPath, however deep', async () => {
    const at = await withScene();
    mkdirSync(at('in'));
    at('in/inner.vrt', vrtOf(source('../x.tif')));
    const refusal = new Error('outside');
    const allowPath = (path) => (path.startsWith(at('in')) ? undefined : Promise.reject(refusal));
    await expect(readCube(at('in/outer.vrt', vrtOf(source('inner.vrt'))), { allowPath })).rejects.toBe(
      refusal,
    );
  });

  test('that loops, nests without end or multiplies its reads is refused', async () => {
    const at = await withScene();
    await expectFailure(
      readCube(at('loop.vrt', vrtOf(source('loop.vrt')))),
      'DAMAGED_FILE',
      /refers to itself/,
    );
    await expectFailure(readCube(at('deep.vrt', vrtOf('<a>'.repeat(50_000)))), 'LIMIT_EXCEEDED', /nesting/);
    for (let level = 0; level < 5; level++)
      at(`${level}.vrt`, vrtOf(source(level ? `${level - 1}.vrt` : 'x.tif').repeat(20)));
    await expectFailure(readCube(at('4.vrt')), 'LIMIT_EXCEEDED', /reads of sources/);
    const entity = `<!DOCTYPE VRTDataset [<!ENTITY name "x.tif">]>${vrtOf(source('&name;'))}`;
    await expectFailure(readCube(at('entity.vrt', entity)), 'DAMAGED_FILE', /entity/);
  });
});

describe('an .aux.xml', () => {
  test('gives each band its own no-data, and can mark one as alpha', async () => {
    const at = await withScene();
    at(
      'x.tif.aux.xml',
      auxOf(
        '<NoDataValue>1</NoDataValue>',
        '<NoDataValue>11</NoDataValue>',
        '<NoDataValue>13</NoDataValue>',
        '<ColorInterp>Alpha</ColorInterp>',
      ),
    );
    const cube = await readCube(at('x.tif'));
    expectCube(cube, { ...small, bands: 3 }, (y, x, b) =>
      [1, 13].includes(place(y, x, b)) ? Number.NaN : place(y, x, b),
    );
    expect([...cube.mask]).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test.each([
    auxOf('<Scale>2</Scale>').slice(0, -5),
    auxOf('<Scale>two</Scale>'),
    auxOf('<Scale>2</Scale>', '', '', '', ''),
  ])('that is damaged or left from another image is ignored, with a warning', async (content) => {
    const at = await withScene();
    at('x.tif.aux.xml', content);
    const cube = await readCube(at('x.tif'));
    expectCube(cube);
    expect(cube.warnings).toEqual([
      { code: 'METADATA_IGNORED', message: expect.stringContaining('x.tif.aux.xml') },
    ]);
  });
});

test.each([
  [
    'x.vrt',
    'x.vrt',
    vrtOf(`<NoDataValue>1</NoDataValue>${source('x.tif', 2)}`, source('x.tif') + source('x.tif', 3)),
  ],
  [
    'x.tif.aux.xml',
    'x.tif',
    auxOf('<NoDataValue>1</NoDataValue><Scale>2</Scale>', '<Metadata><MDI key="bbl">0</MDI></Metadata>'),
  ],
  ['list.txt', 'list.txt', '# bands\nx.tif\n"./x.tif"\n'],
])('a damaged %s is read, or refused with a coded error', async (name, opened, sound) => {
  const at = await withScene();
  const edit = fc.tuple(
    fc.nat(sound.length - 1),
    fc.nat(4),
    fc.constantFrom(...'<>"/&-.09e\0', '', '1e999', '99999', 'nan'),
  );
  const check = async (edits) => {
    at(
      name,
      edits.reduce((text, [from, count, put]) => text.slice(0, from) + put + text.slice(from + count), sound),
    );
    const outcome = await readCube(at(opened), { window: { x: 0, y: 0, width: 2, height: 2 } }).catch(
      (error) => error,
    );
    if (outcome instanceof Error) expect(outcome.name).toBe('UnmixError');
    else expect(pixelsOf(outcome)).toHaveLength(outcome.data.length);
  };
  await fc.assert(fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 2 }), check), {
    seed: 12,
    numRuns: 200,
  });
});
