// Run by Jest with no configuration, which forbids import() and gives each test globals of its own.
const { once } = require('node:events');
const { createServer } = require('node:net');
const { unmix } = require('hyperunmix');
const { readCube, writeCube } = require('hyperunmix/io');
const { openQueue } = require('hyperunmix/queue');

test.each(['deflate.tif', 'scene.vrt', 'scene.h5'])('reads and unmixes %s', async (file) => {
  const options = { endmembers: 3, threads: 1 };
  const expected = await unmix(await readCube('scene.tif'), options);
  const result = await unmix(await readCube(file), options);
  expect(result.abundances.data).toEqual(expected.abundances.data);
});

test('looks up a coordinate system', async () => {
  await writeCube('placed.hdr', await readCube('scene.tif'));
  expect((await readCube('placed.hdr')).georeference.wkt).toMatch(/CH1903/);
});

test('names a missing file', async () => {
  await expect(readCube('missing.tif')).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' });
});

test("loads the queue's peers", async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const opening = openQueue({ redis: `redis://127.0.0.1:${server.address().port}` });
  await expect(opening.finally(() => server.close())).rejects.toMatchObject({ code: 'QUEUE_UNAVAILABLE' });
});
