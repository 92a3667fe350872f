import { setImmediate as nextTurn } from 'node:timers/promises';
import { pageScript, pageStyle } from './assets.js';
import { encodePayload } from './encode.js';
import { html, scriptJson } from './markup.js';
import type { Report } from './report.js';
import { sections } from './sections.js';

export { Cells } from './cells.js';
export { colorsOf } from './color-bands.js';
export { Preview, previewOptionsFor } from './preview.js';
export type { Report, ReportMatch } from './report.js';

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
