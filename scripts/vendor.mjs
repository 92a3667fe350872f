// Copies into dist/vendor the little that we read of two large packages, which users then need not install.
import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const script = fileURLToPath(import.meta.url);
const root = join(dirname(script), '..');

/**
 * Does nothing if the copy is newer than its source and than this script.
 * @param {string} from In node_modules.
 * @param {string} to In dist/vendor.
 * @param {(source: string, target: string) => void} [make]
 * @returns {void}
 */
function take(from, to, make = copyFileSync) {
  const [source, target] = [join(root, 'node_modules', from), join(root, 'dist', 'vendor', to)];
  const changed = Math.max(statSync(source).ctimeMs, statSync(script).ctimeMs);
  if (existsSync(target) && statSync(target).ctimeMs > changed) return;
  mkdirSync(dirname(target), { recursive: true });
  make(source, target);
}

/**
 * A line of JSON for each coordinate system, with the fields that lib/io/crs/database.ts reads.
 * @param {string} source
 * @param {string} target
 * @returns {void}
 */
function abridge(source, target) {
  const [systems] = Object.values(JSON.parse(readFileSync(source, 'utf8')));
  const fields = ['wkid', 'latestWkid', 'name', 'authority', 'version', 'wkt'];
  const lines = systems.map((/** @type {object} */ system) => `${JSON.stringify(system, fields)}\n`);
  writeFileSync(target, gzipSync(lines.join('')));
}

for (const list of ['geogcs', 'projcs'])
  take(`@esri/proj-codes/pe_list_${list}.json`, `esri/${list}.jsonl.gz`, abridge);

// Two thirds of h5wasm are its builds for browsers.
for (const file of ['hdf5_hl.js', 'hdf5_util.js']) take(`h5wasm/dist/node/${file}`, `h5wasm/${file}`);
take('h5wasm/LICENSE.txt', 'h5wasm/LICENSE.txt');
take('h5wasm/package.json', 'h5wasm/package.json', (source, target) => {
  const manifest = JSON.parse(readFileSync(source, 'utf8'));
  writeFileSync(target, JSON.stringify(manifest, ['name', 'version', 'license', 'type']));
});
