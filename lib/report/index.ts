import { setImmediate as nextTurn } from 'node:timers/promises';
import { pageScript, pageStyle } from './assets.js';
import { encodePayload } from './encode.js';
import { html, scriptJson } from './markup.js';
import type { Report } from './report.js';
import { sections } from './sections.js';

export { colorsOf } from './color-bands.js';
export { Preview } from './preview.js';
export type { Report, ReportMatch } from './report.js';

/** One HTML page that needs no other file, and whose policy forbids it the network. */
export async function renderReport(report: Report): Promise<string> {
  const payload = await encodePayload(report);
  const [style, script] = await Promise.all([pageStyle(), pageScript()]);
  const data = scriptJson(payload);
  await nextTurn();
  return html`<!doctype html>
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
<script id="payload" type="application/json">${data}</script>
<script>${script}</script>
</body>
</html>
`.text;
}
