import { readFileSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeFile, openCube, readCube, readSpectra } from '../../lib/io';
import { Fetcher, RangeReader } from '../../lib/io/remote/ranges';
import { bytesOf, expectCube, expectFailure, listed, place, scratchFolders, small } from '../io/support';
import { tiffFile } from '../tiff/support';
import { serve } from './support';

const folder = scratchFolders();
const size = { width: 256, height: 192, bands: 6 };
const noise = (y, x, b) => Math.imul((y * 256 + x) * 8 + b + 1, 0x9e3779b1 + x * y) >>> 16;
const scene = tiffFile({ ...size, tile: [64, 64], deflate: true, value: noise });
const header = 'ENVI\nsamples = 3\nlines = 2\nbands = 4\ndata type = 12\ninterleave = bsq\nbyte order = 0\n';
const samples = bytesOf(listed(small, 'bsq', place), 'uint16');
const at = folder();
at('scene.tif', scene);
at('small.hdr', header);
at('small.img', samples);

const isLater = ({ headers }) => !headers.range.startsWith('bytes=0-');
const answering =
  (status, headers = {}) =>
  (_, response) =>
    response.writeHead(status, headers).end();
const vrt = (name, relative = 1) =>
  `<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand dataType="UInt16" band="1"><SimpleSource>
  <SourceFilename relativeToVRT="${relative}">${name}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>`;

describe('what is fetched', () => {
  test("a block's window costs little more than that block, and a pass the file once", async () => {
    const server = await serve(at());
    const cube = await openCube(server.url('scene.tif'), { cacheBytes: 0 });
    const opening = server.bytes();
    const block = await cube.read({ x: 128, y: 64, width: 64, height: 64 });
    expectCube(block, { ...size, width: 64, height: 64 }, (y, x, b) => noise(y + 64, x + 128, b));
    expect(server.bytes() - opening).toBeLessThan((1.05 * scene.length) / 12);
    const before = server.bytes();
    for (let y = 0; y < size.height; y += 8) await cube.read({ x: 0, y, width: size.width, height: 8 });
    expect(server.bytes() - before).toBeLessThan(1.05 * scene.length);
    await cube.close();
  });

  test('neighbouring blocks come in one request, over a connection that is kept, and only once', async () => {
    const server = await serve(at());
    const cube = await openCube(server.url('scene.tif'));
    const opening = server.log.splice(0);
    expectCube(await cube.read(), size, noise);
    await cube.read();
    expect(server.log).toHaveLength(1);
    expect(opening.map(({ port }) => port)).toContain(server.log[0].port);
    await cube.close();
  });

  test('windows in different blocks are fetched at the same time', async () => {
    const held = [];
    let isOpen = false;
    const server = await serve(
      at(),
      () => isOpen && new Promise((go) => held.push(go) === 3 && held.map((each) => each(false))),
    );
    const cube = await openCube(server.url('scene.tif'), { cacheBytes: 0, requestTimeout: 5000, retries: 0 });
    isOpen = true;
    const tiles = await Promise.all([0, 64, 128].map((y) => cube.read({ x: 70, y, width: 20, height: 20 })));
    expectCube(tiles[2], { ...size, width: 20, height: 20 }, (y, x, b) => noise(y + 128, x + 70, b));
    await cube.close();
  });

  test('any reads give the right bytes, whatever room the cache has', async () => {
    const ranges = fc.array(fc.array(fc.tuple(fc.nat(scene.length), fc.nat(90_000)), { maxLength: 6 }), {
      maxLength: 6,
    });
    const property = fc.asyncProperty(ranges, fc.nat(300_000), async (rounds, room) => {
      const reader = new RangeReader(
        scene.length,
        async (target, from) => void scene.copy(target, 0, from),
        new Fetcher(room),
      );
      const check = async ([start, length]) => {
        const wanted = scene.subarray(start, start + length);
        const target = Buffer.alloc(wanted.length);
        await reader.read(target, start);
        expect(target.equals(wanted) && wanted.equals(await reader.view(start, wanted.length))).toBe(true);
      };
      for (const round of rounds) await Promise.all(round.map(check));
    });
    await fc.assert(property, { seed: 1 });
  });
});

describe('a server that fails', () => {
  const failing = async (intercept, code, message, options = {}) => {
    const server = await serve(at(), intercept);
    await expectFailure(readCube(server.url('scene.tif'), { retries: 0, ...options }), code, message);
    return server;
  };
  const later = (answer) => (request, response) => isLater(request) && (answer(request, response) ?? true);
  const asked = ({ headers }) => ({ 'content-range': `${headers.range.replace('=', ' ')}/${scene.length}` });

  test('404, 403 and a page to sign in are final', async () => {
    await failing(answering(404), 'FILE_NOT_FOUND', /scene\.tif.*404/);
    const { log } = await failing(answering(403), 'ACCESS_DENIED', /403.*credentials/, { retries: 3 });
    expect(log.filter(({ url }) => url === '/scene.tif')).toHaveLength(1);
    await failing(later(answering(403)), 'ACCESS_DENIED', /expired/);
    const page = (_, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<!DOCTYPE html>');
    await failing(page, 'FILE_UNREADABLE', /web page/);
  });

  test('ranges that are ignored, shifted or compressed are refused', async () => {
    const whole = (_, response) => response.end(scene);
    await failing(whole, 'RANGE_NOT_SUPPORTED', /ignores the Range/);
    await failing(later(whole), 'RANGE_NOT_SUPPORTED', /ignores the Range/);
    await failing(
      later(answering(206, { 'content-range': `bytes 0-9/${scene.length}` })),
      'RANGE_NOT_SUPPORTED',
      /other bytes/,
    );
    await failing(answering(206, { 'content-encoding': 'gzip' }), 'RANGE_NOT_SUPPORTED', /compresses/);
  });

  test('white references beside a remote scan are pointed out', async () => {
    const own = folder();
    for (const name of ['a.img', 'WHITEREF_a.img']) own(name, samples);
    own('a.hdr', header);
    const { warnings } = await describeFile((await serve(own())).url('a.hdr'));
    expect(warnings).toMatchObject([{ code: 'REFERENCE_NOT_USED' }]);
  });

  test('a short file needs no ranges', async () => {
    const server = await serve(at(), (request) => void delete request.headers.range);
    expectCube(await readCube(server.url('small.hdr')));
  });

  test('a short body is an error, whether or not the server admits it', async () => {
    const ended = (request, response) => response.writeHead(206, asked(request)).end('abc');
    await failing(later(ended), 'REMOTE_UNAVAILABLE', /only 3 of \d+ bytes/);
    const cut = (request, response) =>
      void response.writeHead(206, asked(request)).write('abc', () => response.destroy());
    await failing(later(cut), 'REMOTE_UNAVAILABLE', /cut its answer short/);
  });

  test('silence ends in a time-out, before the answer or within it', async () => {
    await failing(() => true, 'REMOTE_UNAVAILABLE', /silent for 50 ms/, { requestTimeout: 50 });
    const stalled = (request, response) => void response.writeHead(206, asked(request)).write('abc');
    await failing(later(stalled), 'REMOTE_UNAVAILABLE', /silent for 200 ms/, { requestTimeout: 200 });
  });

  test('a failure that passes is tried again, and one that lasts is counted', async () => {
    const setbacks = [answering(503), (request) => request.socket.destroy()];
    const server = await serve(
      at(),
      (request, response) => isLater(request) && setbacks.shift()?.(request, response),
    );
    expectCube(await readCube(server.url('scene.tif')), size, noise);
    expect(setbacks).toEqual([]);
    await failing(answering(500), 'REMOTE_UNAVAILABLE', /500.*2 tries/, { retries: 1 });
  });

  test('a side file that cannot be asked for is not taken to be missing', async () => {
    const broken = (request, response) =>
      request.url.endsWith('.aux.xml') && answering(500)(request, response);
    await failing(broken, 'REMOTE_UNAVAILABLE', /aux\.xml/);
  });

  test('a file that is replaced while it is open is noticed', async () => {
    const own = folder();
    const server = await serve(own());
    own('scene.tif', scene);
    const cube = await openCube(server.url('scene.tif'));
    utimesSync(own('scene.tif'), 1, 1);
    await expectFailure(cube.read(), 'FILE_CHANGED', /changed while/);
    await cube.close();
  });

  test('a signal, or closing, ends a read that waits', async () => {
    let isSilent = false;
    const server = await serve(at(), () => isSilent);
    const controller = new AbortController();
    const [stopped, closed] = await Promise.all(
      [{ signal: controller.signal }, {}].map((options) => openCube(server.url('scene.tif'), options)),
    );
    isSilent = true;
    const outcomes = [
      expect(stopped.read()).rejects.toMatchObject({ name: 'AbortError' }),
      expectFailure(closed.read(), 'FILE_UNREADABLE', /closed/),
    ];
    await sleep(20);
    controller.abort();
    await Promise.all([closed.close(), ...outcomes]);
    await stopped.close();
  });
});

describe('secrets', () => {
  const headers = { Authorization: 'Bearer SECRET', 'X-Key': 'SECRET' };
  const signed = (url) => `${url.replace('//', '//me:SECRET@')}?sig=SECRET`;

  test('reach the server, for side files too, and no description, message or allowUrl', async () => {
    const server = await serve(at());
    const seen = [];
    const options = { headers, allowUrl: (path) => void seen.push(path) };
    const description = await describeFile(signed(server.url('small.hdr')), options);
    expect(description.files).toEqual([server.url('small.img'), server.url('small.hdr')]);
    expect(
      server.log.every(({ url, headers }) => url.endsWith('?sig=SECRET') && headers['x-key'] === 'SECRET'),
    ).toBe(true);
    const failures = await Promise.all(
      [
        readCube(signed(server.url('none.tif')), options),
        readSpectra(signed(server.url('scene.tif')), options),
        readCube(at('small.hdr'), { white: signed(server.url('scene.tif')) }),
        readCube([signed(server.url('small.hdr')), 5]),
        readCube(new URL(signed(server.url('small.hdr')))),
        readCube('http://me:SECRET@[?sig=SECRET'),
        readCube(server.url('small.hdr'), { headers: { a: 'SECRET\n' } }),
      ].map((call) => call.catch((error) => error)),
    );
    expect(failures.map(({ name }) => name)).toEqual(failures.map(() => 'UnmixError'));
    expect(inspect([description, seen, failures], { depth: 9 })).not.toContain('SECRET');
  });

  test('follow a redirect within the origin, and not to another', async () => {
    const other = await serve(at());
    const home = await serve(at(), ({ url }, response) => {
      const location = { '/near.tif': '/scene.tif', '/far.tif': other.url(`scene.tif?${url.split('?')[1]}`) }[
        url.split('?')[0]
      ];
      return location && response.writeHead(302, { location }).end();
    });
    expectCube(await readCube(home.url('near.tif'), { headers }), size, noise);
    expect(home.log.find(({ url }) => url === '/scene.tif').headers.authorization).toBe('Bearer SECRET');
    expectCube(await readCube(signed(home.url('far.tif')), { headers }), size, noise);
    await readCube(home.url('small.hdr'), { headers, dark: other.url('small.hdr') });
    expect(JSON.stringify(other.log)).not.toMatch(/SECRET|authorization/);

    other.log.length = 0;
    const allowUrl = (url) =>
      url.startsWith(`${home.origin}/`) ? undefined : Promise.reject(new Error('refused'));
    await expect(readCube(home.url('far.tif'), { allowUrl })).rejects.toThrow('refused');
    await expectFailure(
      readCube(other.url('scene.tif'), { allowPath() {} }),
      'PATH_NOT_ALLOWED',
      /no allowUrl/,
    );
    expect(other.log).toEqual([]);
  });

  test('a redirect to a local file, or round in a circle, is refused', async () => {
    for (const [location, message] of [
      [`file://${at('scene.tif')}`, /other than http/],
      ['/scene.tif', /8 times/],
    ]) {
      const server = await serve(at(), answering(302, { location }));
      await expectFailure(readCube(server.url('scene.tif')), 'FILE_UNREADABLE', message);
    }
  });
});

describe('files that name others', () => {
  test('a remote one reaches its own origin only', async () => {
    const [home, other] = [await serve(at()), await serve(at())];
    at('a b#.hdr', header);
    at('a b#.img', samples);
    const climbing = `../../${other.origin.slice(7)}/small.img`;
    for (const name of ['a b#.img', home.url('small.img'), `/vsicurl/${home.url('small.img')}`]) {
      at('near.vrt', vrt(name));
      expectCube(await readCube(home.url('near.vrt')), { ...small, bands: 1 });
    }
    for (const text of [
      vrt(at('small.img')),
      vrt('small.img', 0),
      vrt(other.url('small.img')),
      at('small.img'),
    ]) {
      at('far.vrt', text);
      await expectFailure(readCube(home.url('far.vrt')), 'PATH_NOT_ALLOWED', /own origin/);
    }
    at('far.vrt', vrt(climbing));
    await expectFailure(
      readCube(home.url('far.vrt')),
      'FILE_NOT_FOUND',
      new RegExp(`no file ${home.origin}/`),
    );
    expect(other.log).toEqual([]);
  });

  test('bytes reach nothing', async () => {
    await expectFailure(readCube(Buffer.from(vrt(at('small.img')))), 'PATH_NOT_ALLOWED', /bytes alone/);
    await expectFailure(
      readCube(Buffer.from(`${header}data file = package.json\n`)),
      'FILE_NOT_FOUND',
      /no data file/,
    );
  });

  test('URLs that differ only in their queries are different files, and a scene is not its own side file', async () => {
    const band = (value) => tiffFile({ width: 3, height: 2, value: (y, x) => place(y, x, value) });
    const server = await serve(at(), ({ url }, response) => response.end(band(Number(url.at(-1)))));
    const cube = await readCube([0, 1].map((id) => server.url(`download?id=${id}`)));
    expectCube(cube, { ...small, bands: 2 });
    expect(cube.mask).toBeUndefined();
  });
});

describe("the caller's bytes", () => {
  test('an ENVI file is its header and its data, in either order', async () => {
    expectCube(await readCube([Buffer.from(header), samples]));
    expectCube(await readCube([samples, readFileSync(at('small.hdr'))]));
  });

  test('a reader may use its buffer again, and must give what is asked', async () => {
    const shared = Buffer.alloc(scene.length);
    const read = (offset, length) => shared.subarray(0, scene.copy(shared, 0, offset, offset + length));
    expectCube(await readCube({ size: scene.length, read }), size, noise);
    const reading = (read, options) => readCube({ size: scene.length, read }, options);
    await expectFailure(
      reading(() => new Uint8Array(3)),
      'FILE_UNREADABLE',
      /gave 3 bytes/,
    );
    await expectFailure(
      reading(() => Promise.reject(new Error('no luck'))),
      'FILE_UNREADABLE',
      /no luck/,
    );
    const never = reading(() => new Promise(() => {}), { signal: AbortSignal.timeout(20) });
    await expect(never).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('bytes that are taken away give an error', async () => {
    const bytes = Uint8Array.from(scene);
    const cube = await openCube(bytes);
    structuredClone(bytes, { transfer: [bytes.buffer] });
    await expectFailure(cube.read(), 'BUFFER_DETACHED', /taken away/);
    await cube.close();
  });
});
