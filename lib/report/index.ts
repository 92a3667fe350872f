import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { dependencyFile, packageFile } from '../internal/addon.js';
import { encodePayload, type Report } from './encode.js';
import { html, Markup, scriptJson } from './markup.js';
import { sections } from './sections.js';
import { STYLE } from './style.js';

export { Cells } from './cells.js';
export { colorsOf } from './color-bands.js';
export type { Report, ReportMatch } from './encode.js';
export { Preview, previewOptionsFor } from './preview.js';

const readUplot = (file: string): Promise<string> => readFile(dependencyFile(`uplot/dist/${file}`), 'utf8');

async function pageStyle(): Promise<Markup> {
  return new Markup((await readUplot('uPlot.min.css')) + STYLE);
}

/** uPlot and the CommonJS modules compiled from `./browser`, with just enough of `require` to join them. */
async function pageScript(): Promise<Markup> {
  const compiled = packageFile('dist/report/browser');
  const modules = new Map([['uplot', `${await readUplot('uPlot.iife.min.js')}\nmodule.exports = uPlot;`]]);
  for (const file of (await readdir(compiled)).filter((name) => name.endsWith('.js')).sort()) {
    modules.set(`./${file}`, await readFile(join(compiled, file), 'utf8'));
  }
  const entries = [...modules].map(([name, code]) => `'${name}'(module, exports) {\n${code}\n}`);
  return new Markup(`
const modules = {${entries.join(',\n')}};
const loaded = {};
function require(name) {
  if (!loaded[name]) modules[name]((loaded[name] = { exports: {} }), loaded[name].exports);
  return loaded[name].exports;
}
require('./main.js');`);
}

/** The letters of the maps' data that are turned into bytes at a time. */
const PART_LENGTH = 2 ** 19;

/**
 * One HTML page that needs no other file, and whose policy forbids it the network. It comes in parts, which
 * `writeFile` takes one at a time: encoding it whole would stall the event loop.
 */
export async function renderReport(report: Report): Promise<string[]> {
  const [payload, style, script] = await Promise.all([encodePayload(report), pageStyle(), pageScript()]);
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
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>${report.title} · hyperunmix</title>
<style>${style}</style>
</head>
<body>
<main>${sections(report, payload)}</main>
<div id="probe" role="tooltip" hidden></div>
<script id="payload" type="application/json">`;
  const tail = html`</script>
<script>${script}</script>
</body>
</html>
`;
  return [head.text, ...parts, tail.text];
}
