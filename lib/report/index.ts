import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { packageFile } from '../internal/addon.js';
import { encodePayload, type Report } from './encode.js';
import { html, Markup, scriptJson } from './markup.js';
import { encodeScenes, type ScenesReport, scenesSections } from './scenes.js';
import { sections } from './sections.js';
import { STYLE } from './style.js';

export { Cells } from './cells.js';
export { colorsOf } from './color-bands.js';
export { commandsFor } from './commands.js';
export type { Report, ReportMatch } from './encode.js';
export { PixelLattice } from './pixels.js';
export { Preview, previewOptionsFor } from './preview.js';

/** The CommonJS modules compiled from `./browser`, with just enough of `require` to join them. */
async function joinScript(): Promise<Markup> {
  const compiled = packageFile('dist/report/browser');
  const entries: string[] = [];
  for (const file of (await readdir(compiled)).filter((name) => name.endsWith('.js')).sort()) {
    entries.push(`'./${file}'(module, exports) {\n${await readFile(join(compiled, file), 'utf8')}\n}`);
  }
  return new Markup(`
const modules = {${entries.join(',\n')}};
const loaded = {};
function require(name) {
  if (!loaded[name]) modules[name]((loaded[name] = { exports: {} }), loaded[name].exports);
  return loaded[name].exports;
}
require('./main.js');`);
}

let script: Markup | undefined;

/** The letters of the maps' data that are turned into bytes at a time. */
const PART_LENGTH = 2 ** 19;

/**
 * One HTML page that needs no other file, and whose policy forbids it the network. It comes in parts, which
 * `writeFile` takes one at a time: encoding it whole would stall the event loop.
 */
async function page(title: string, body: Markup, payload: object): Promise<string[]> {
  script ??= await joinScript();
  const data = scriptJson(payload);
  const parts = Array.from({ length: Math.ceil(data.length / PART_LENGTH) }, (_, part) =>
    data.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH),
  );
  await nextTurn();
  const head = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src blob: data:">
<title>${title} · hyperunmix</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<main>${body}</main>
<script id="payload" type="application/json">`;
  const tail = html`</script>
<script>${script}</script>
</body>
</html>
`;
  return [head.text, ...parts, tail.text];
}

export async function renderReport(report: Report): Promise<string[]> {
  const payload = await encodePayload(report);
  return page(report.title, sections(report, payload), payload);
}

export function renderScenes(report: ScenesReport): Promise<string[]> {
  const payload = encodeScenes(report);
  return page(report.title, scenesSections(report, payload), payload);
}
