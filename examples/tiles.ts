// Serves a remote scene's materials as map tiles, unmixed on request. docs/server.md describes it.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import Fastify from 'fastify';
import { createMapper, readModel, UnmixError } from 'hyperunmix';
import { createLocator, describeFile, type Locator, openCube, renderMaps } from 'hyperunmix/io';

const SIDE = 256;
/** Pixels around a window, so that a model that smooths leaves no seams. */
const MARGIN = 8;
/** Only a scene without overviews needs more for a tile. */
const MOST_PIXELS = 1024 * 1024;
/** Projecting every pixel would cost more than unmixing it, so a grid of this many steps is interpolated. */
const STEPS = 16;

interface Tile {
  z: number;
  x: number;
  y: number;
}

/** The scene's column and row under each pixel of a Web Mercator tile, or NaN outside the scene's bounds. */
function pixelsUnder({ z, x, y }: Tile, { bounds: [west, south, east, north], toPixel }: Locator) {
  const turns = Math.round((west + east) / 720 + 0.5 - (x + 0.5) / 2 ** z);
  const longitude = (column: number) => 360 * ((x + (column + 0.5) / SIDE) / 2 ** z - 0.5 + turns);
  const latitude = (row: number) =>
    (180 / Math.PI) * Math.atan(Math.sinh(Math.PI * (1 - (2 * (y + (row + 0.5) / SIDE)) / 2 ** z)));
  const all = [...Array(SIDE).keys()];
  const columns = all.filter((column) => longitude(column) >= west && longitude(column) <= east);
  const rows = all.filter((row) => latitude(row) >= south && latitude(row) <= north);
  const under = [0, 1].map(() => new Float64Array(SIDE * SIDE).fill(Number.NaN));
  if (columns.length === 0 || rows.length === 0) return { under, scale: 1 };

  const [across, down] = [columns.length / STEPS, rows.length / STEPS];
  const steps = all.slice(0, STEPS + 1);
  const grid = steps.map((i) =>
    steps.map((j) => toPixel([longitude(columns[0] + j * across), latitude(rows[0] + i * down)])),
  );
  for (const [axis, values] of under.entries()) {
    for (const row of rows) {
      const [i, v] = [Math.floor((row - rows[0]) / down), ((row - rows[0]) / down) % 1];
      const line = steps.map((j) => (1 - v) * grid[i][j][axis] + v * grid[i + 1][j][axis]);
      for (const column of columns) {
        const position = (column - columns[0]) / across;
        const j = Math.floor(position);
        values[row * SIDE + column] = line[j] + (position - j) * (line[j + 1] - line[j]);
      }
    }
  }
  const [a, b] = grid[STEPS / 2].slice(STEPS / 2);
  return { under, scale: Math.hypot(b[0] - a[0], b[1] - a[1]) / across };
}

/** Gives a function that draws a tile. The scene stays open, with its overviews. */
async function openTiles(url: string, modelPath: string) {
  const model = await readModel(modelPath);
  const mapper = createMapper(model);
  const { overviews = [] } = await describeFile(url);
  const levels = await Promise.all([url, ...overviews].map((_, overview) => openCube(url, { overview })));
  const [scene] = levels;
  const locator = await createLocator(scene);
  const { abundances: sample } = await mapper.map(await scene.read({ x: 0, y: 0, width: 2, height: 2 }));
  for (const { message } of [...locator.warnings, ...mapper.warnings]) console.warn(`warning: ${message}`);
  const { bands, bandNames = Array.from({ length: bands }, (_, band) => `Material ${band + 1}`) } = sample;

  async function abundancesIn(tile: Tile): Promise<Float32Array> {
    const data = new Float32Array(bands * SIDE * SIDE).fill(Number.NaN);
    const { under, scale } = pixelsUnder(tile, locator);
    const level = levels.findLast(({ width }) => scene.width / width <= scale) ?? scene;
    const columns = under[0].map((column) => Math.floor((column * level.width) / scene.width));
    const rows = under[1].map((row) => Math.floor((row * level.height) / scene.height));
    const inside = [...columns.keys()].filter(
      (at) => columns[at] >= 0 && columns[at] < level.width && rows[at] >= 0 && rows[at] < level.height,
    );
    if (inside.length === 0) return data;

    const span = (values: Float64Array, size: number): number[] => {
      const first = Math.max(0, inside.reduce((least, at) => Math.min(least, values[at]), size) - MARGIN);
      const last = inside.reduce((most, at) => Math.max(most, values[at]), 0);
      return [first, Math.min(size, last + 1 + MARGIN) - first];
    };
    const [[x, width], [y, height]] = [span(columns, level.width), span(rows, level.height)];
    if (width * height > MOST_PIXELS)
      throw new UnmixError('LIMIT_EXCEEDED', 'The scene has no overview for this zoom level');
    const { abundances } = await mapper.map(await level.read({ x, y, width, height }));
    for (let band = 0; band < bands; band++) {
      for (const at of inside)
        data[band * SIDE * SIDE + at] =
          abundances.data[(band * height + rows[at] - y) * width + columns[at] - x];
    }
    return data;
  }

  const draw = async (tile: Tile, materials?: string[]) =>
    renderMaps(
      { data: await abundancesIn(tile), width: SIDE, height: SIDE, bands, bandNames, interleave: 'bsq' },
      { materials },
    );
  return { draw, bounds: locator.bounds, materials: bandNames };
}

const PAGE = `<!doctype html>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Materials</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="leaflet.css">
<body style="margin: 0">
<div id="map" style="height: 100vh"></div>
<select aria-label="Material" style="position: fixed; top: 10px; right: 10px; z-index: 1000">
  <option value="">Dominant material</option>
</select>
<script src="leaflet.js"></script>
<script type="module">
  const { bounds: [west, south, east, north], materials } = await (await fetch('scene.json')).json();
  const map = L.map('map', { maxZoom: 24 }).fitBounds([[south, west], [north, east]]);
  const layer = L.tileLayer('tiles/{z}/{x}/{y}.png', { maxZoom: 24 }).addTo(map);
  const choice = document.querySelector('select');
  choice.append(...materials.map((name) => new Option(name, '?material=' + encodeURIComponent(name))));
  choice.onchange = () => layer.setUrl('tiles/{z}/{x}/{y}.png' + choice.value);
</script>`;

async function main(): Promise<void> {
  const { values: flags, positionals } = parseArgs({
    allowPositionals: true,
    options: { host: { type: 'string', default: '127.0.0.1' }, port: { type: 'string', default: '8080' } },
  });
  if (positionals.length !== 2) throw new Error('Usage: tiles.js SCENE MODEL [--host HOST] [--port PORT]');
  const { draw, ...scene } = await openTiles(positionals[0], positionals[1]);

  const app = Fastify();
  const files = {
    '/': ['text/html', PAGE],
    '/leaflet.js': ['text/javascript', readFileSync(require.resolve('leaflet/dist/leaflet.js'))],
    '/leaflet.css': ['text/css', readFileSync(require.resolve('leaflet/dist/leaflet.css'))],
  } as const;
  for (const [path, [type, body]] of Object.entries(files))
    app.get(path, (_, reply) => reply.type(type).send(body));
  app.get('/scene.json', () => scene);

  const index = { type: 'integer', minimum: 0 };
  const schema = {
    params: { type: 'object', properties: { z: { ...index, maximum: 30 }, x: index, y: index } },
    querystring: { type: 'object', properties: { material: { type: 'array', items: { type: 'string' } } } },
  };
  app.get<{ Params: Tile; Querystring: { material?: string[] } }>(
    '/tiles/:z/:x/:y.png',
    { schema },
    async ({ params: tile, query }, reply) => {
      if (Math.max(tile.x, tile.y) >= 2 ** tile.z) return reply.callNotFound();
      try {
        const png = await draw(tile, query.material);
        return reply.type('image/png').header('cache-control', 'max-age=3600').send(png);
      } catch (error) {
        if (!(error instanceof UnmixError)) throw error;
        const isRefusal = error.code === 'INVALID_OPTION' || error.code === 'LIMIT_EXCEEDED';
        return reply.code(isRefusal ? 400 : 502).send({ code: error.code, message: error.message });
      }
    },
  );
  console.log(`Listening on ${await app.listen({ host: flags.host, port: Number(flags.port) })}`);
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
