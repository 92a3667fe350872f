import type { Spectra, Summary } from '../types.js';
import { pageScript, pageStyle } from './assets.js';
import { encodePayload } from './encode.js';
import { html, scriptJson } from './markup.js';
import type { Preview } from './preview.js';
import { sections } from './sections.js';

export { Preview } from './preview.js';

/** The library spectrum nearest to an endmember. */
export interface ReportMatch {
  name: string;
  /** Its row in the library. */
  index: number;
  /** Radians. */
  angle: number;
  /** On the endmember's bands, at any scale. */
  spectrum: ArrayLike<number>;
}

export interface Report {
  title: string;
  summary: Summary;
  endmembers: Spectra;
  /** One a material. */
  names: string[];
  matches?: (ReportMatch | undefined)[];
  preview: Preview;
}

/** One HTML page that needs no other file, and whose policy forbids it the network. */
export async function renderReport(report: Report): Promise<string> {
  const payload = encodePayload(report);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>${report.title} · hyperunmix</title>
<style>${await pageStyle()}</style>
</head>
<body>
<main>${sections(report, payload)}</main>
<div id="probe" role="tooltip" hidden></div>
<script id="payload" type="application/json">${scriptJson(payload)}</script>
<script>${await pageScript()}</script>
</body>
</html>
`.text;
}
