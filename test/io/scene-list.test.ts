import { expect, test } from 'vitest';
import { readCube, readSceneList, writeCube } from '../../lib/io/index';
import { serve } from '../remote/support';
import { cubeOf, expectFailure, pixelsOf, scratchFolders } from './support';

const newFolder = scratchFolders();
const item = (id, assets) => ({ type: 'Feature', stac_version: '1.0.0', id, assets });

test('a list names paths relative to itself, and URLs', async () => {
  const at = newFolder();
  const lines =
    '\ufeff# June\r\n"a b.tif"\r\n\r\n/data/c.img.hdr\r\nhttp://127.0.0.1/d%20e.v2.zarr/?sig=1\r\nT33_B*.tif';
  expect((await readSceneList(at('list.txt', lines))).map(({ name, source }) => [name, source])).toEqual([
    ['a b', at('a b.tif')],
    ['c', '/data/c.img.hdr'],
    ['d e.v2', 'http://127.0.0.1/d%20e.v2.zarr/?sig=1'],
    ['T33_B', at('T33_B*.tif')],
  ]);
});

test('a STAC item gives its data asset, or a stack, with what it says of the bands', async () => {
  const at = newFolder();
  for (const name of ['red', 'nir'])
    await writeCube(
      at(`${name}.tif`),
      cubeOf({ width: 2, height: 1, bands: 1 }, 'uint16', 'bip', (_, x) => 3000 * x),
    );
  const raster = [{ scale: 1e-4, offset: -0.1, nodata: 0 }];
  const red = {
    href: './red.tif',
    roles: ['data'],
    'eo:bands': [{ center_wavelength: 0.665 }],
    'raster:bands': raster,
  };
  const nir = {
    href: 'nir.tif',
    nodata: 0,
    bands: [{ 'eo:center_wavelength': 0.842, 'raster:scale': 2e-4 }],
  };
  const features = [item('june', { red, nir, thumbnail: { href: 'x.png' } })];
  const path = at('items.json', JSON.stringify({ type: 'FeatureCollection', features }));
  expect(await readSceneList(path)).toEqual([
    {
      name: 'june',
      source: at('red.tif'),
      options: { wavelengths: [665], gain: 1e-4, offset: -0.1, noData: 0 },
    },
  ]);
  const [{ source, options }] = await readSceneList(path, { assets: ['red', 'nir'] });
  const cube = await readCube(source, options);
  expect([...cube.wavelengths]).toEqual([665, 842]);
  expect(pixelsOf(cube)).toEqual([Number.NaN, Number.NaN, expect.closeTo(0.2, 6), expect.closeTo(0.6, 6)]);

  await expectFailure(
    readSceneList(path, { assets: ['blue'] }),
    'INVALID_OPTION',
    /"blue".*red, nir, thumbnail/,
  );
  for (const [content, code, message] of [
    [JSON.stringify(item('two', { red, other: red })), 'AMBIGUOUS_FILE', /red, other; give 'assets'/],
    ['{"type": "Catalog", "id": "all"}', 'UNSUPPORTED_FORMAT', /neither a STAC item/],
    ['{"features": [', 'DAMAGED_FILE', /JSON/],
    ['# nothing', 'UNSUPPORTED_FORMAT', /no scenes/],
  ])
    await expectFailure(readSceneList(at('bad.json', content)), code, message);
});

test('a remote list names only files of its own origin', async () => {
  const at = newFolder();
  const [{ url }, other] = [await serve(at()), await serve(at())];
  at('near.txt', 'a.tif?sig=1\n/etc/b.tif');
  const sources = (await readSceneList(url('near.txt'))).map(({ source }) => source);
  expect(sources).toEqual([url('a.tif?sig=1'), url('etc/b.tif')]);
  for (const href of [other.url('a.tif'), other.url('a.tif').replace('http:', ''), `file://${at('a.tif')}`]) {
    at('far.json', JSON.stringify(item('far', { data: { href } })));
    await expectFailure(readSceneList(url('far.json')), 'PATH_NOT_ALLOWED', /origin/);
  }
  expect(other.log).toEqual([]);
});
