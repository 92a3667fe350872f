import type { Summary } from '../internal/types.js';
import { shortNumber } from './browser/payload.js';
import { html, type Markup } from './markup.js';
import { duration, grouped, runs, shorten } from './wording.js';

type Row = [name: string, value: unknown];

function cell(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : shortNumber(value);
  return shorten(typeof value === 'string' ? value : JSON.stringify(value), 300);
}

function table(title: string, rows: Row[]): Markup {
  const known = rows.filter(([, value]) => value !== undefined);
  return html`<div class="card"><h3>${title}</h3><dl class="facts">
  ${known.map(([name, value]) => html`<div><dt>${name}</dt><dd>${cell(value)}</dd></div>`)}
</dl></div>`;
}

function dataRows({ scene, residual, noise, library }: Summary): Row[] {
  return [
    ['Pixels used', grouped(scene.pixelsUsed)],
    ['Pixels masked', grouped(scene.pixelsLeftOut.masked)],
    ['Pixels without data', grouped(scene.pixelsLeftOut.invalid)],
    ['Pixels all zero', grouped(scene.pixelsLeftOut.empty)],
    ['Pixels unmodelled', library?.unmodelled === undefined ? undefined : grouped(library.unmodelled)],
    ['Bands used', grouped(scene.bandsUsed)],
    ['Bands left out', runs(scene.bandsLeftOut) || 'none'],
    ['RMS residual', residual],
    ['Estimated noise', noise],
  ];
}

/** The tables that end the page: what was used, the options as resolved, and where the time went. */
export function details(summary: Summary): Markup {
  const { options, refinement, timings } = summary;
  const times = Object.entries(timings).map(([stage, time]): Row => [stage, duration(time)]);
  return html`<section>
  <h2>Details</h2>
  ${table('Options', Object.entries(options))}
  <div class="cards">
    ${table('Data', dataRows(summary))}
    ${refinement && table('Refinement', [['brightness', refinement.brightness], ...Object.entries(refinement.evidence)])}
    ${table('Time', times)}
  </div>
</section>`;
}
