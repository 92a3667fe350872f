import { basename, dirname, resolve } from 'node:path';
import { admmOptions } from '../internal/methods/blind.js';
import type { Summary } from '../internal/types.js';
import { RAMPS } from '../io/render.js';
import { Folding } from './browser/folding.js';
import { OTHERS, type Payload, shortNumber } from './browser/payload.js';
import { type CostStage, costStages, type Report } from './encode.js';
import { evidence } from './evidence.js';
import { colorBar, html, label, type Markup, map } from './markup.js';
import { corrections, hasClasses, materialCards } from './materials.js';
import { counted, duration, grouped, methodName, percent, runs, shorten } from './wording.js';

const MOST_WARNINGS = 50;

export const spectraSection = html`<section>
  <header><h2>Spectra</h2>
  <p class="note">In the units of the input; gaps are bands left out. <span class="hint">Drag to zoom, double-click to reset.</span></p></header>
  <div class="card"><div id="spectra" data-height="340"></div></div>
</section>`;

export function sections(report: Report, payload: Payload): Markup {
  const { title, summary, applied } = report;
  const [stages, folding] = [costStages(summary), new Folding(payload.grid)];
  const origin =
    applied &&
    `Mapped with the stored model ${modelName(applied.path)}. Its spectra were not fitted to this scene.`;
  return html`
${heading(title, factsOf(report), origin)}
${warnings(summary.warnings.map(({ message }) => message))}
${overview(report, payload, folding)}
${materialCards(report, payload, folding)}
${corrections(payload)}
${spectraSection}
${evidence(summary)}
${stages.length > 0 && html`<section><header><h2>Convergence</h2></header><div class="cards wide">${stages.map(costCard)}</div></section>`}
${details(summary)}
<div id="probe" role="tooltip" hidden></div>
<aside id="place" aria-labelledby="place-title" hidden>
  <h3><span id="place-title"></span><button id="place-close">Close</button></h3>
  <div><div id="place-spectrum" data-height="180"></div><p id="place-note" class="caption"></p></div>
  <div>${payload.commands && html`<form id="mark"><input id="mark-name" dir="auto" placeholder="Name" aria-label="The new material's name"><button>Mark as a material</button></form>`}
    <div id="place-readings"></div></div>
</aside>`;
}

/** A page is passed around, so it names the model's folder and not the way there. */
function modelName(path: string): string {
  return basename(path) === 'model.json' ? basename(dirname(resolve(path))) : basename(resolve(path));
}

function factsOf({ summary, endmembers, preview }: Report): Record<string, string> {
  const [found, count] = [preview.abundances.size, endmembers.count];
  const { width, height, bands } = summary.scene;
  return {
    [hasClasses(summary) ? 'Classes' : 'Materials']:
      `${found < count ? `${found} of ` : ''}${grouped(count)}`,
    Pixels: `${grouped(width)} × ${grouped(height)}`,
    Bands: grouped(bands),
    Method: methodName(summary.method),
    'RMS residual': shortNumber(summary.residual),
    Time: duration(summary.timings.total),
  };
}

export function heading(title: string, facts: Record<string, string>, note?: string): Markup {
  return html`<header class="top">
  <div><p class="note">hyperunmix report</p><h1><bdi>${title}</bdi></h1>${note && html`<p class="note">${note}</p>`}</div>
  <dl>${Object.entries(facts).map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
</header>
<noscript><p class="warnings">The maps and charts need JavaScript.</p></noscript>`;
}

export function warnings(messages: string[]): Markup | false {
  const lines = messages.slice(0, MOST_WARNINGS).map((message) => shorten(message, 600));
  if (messages.length > lines.length)
    lines.push(`${messages.length - lines.length} more are in summary.json.`);
  // What a message quotes is a name, which may run from right to left.
  const item = (line: string): Markup =>
    html`<li>${line.split(/("[^"]+")/).map((part, at) => (at % 2 ? html`<bdi>${part}</bdi>` : part))}</li>`;
  return (
    messages.length > 0 &&
    html`<section class="warnings"><h2>${counted(messages.length, 'warning')}</h2><ul>${lines.map(item)}</ul></section>`
  );
}

/** Why the page has fewer materials than the files. */
function selection({ summary, endmembers }: Report, shown: number): string | false {
  const found = hasClasses(summary) ? undefined : summary.library?.selected?.length;
  if (found === shown)
    return `${grouped(found)} of the library's ${grouped(endmembers.count)} spectra were found in the scene.`;
  return (
    endmembers.count > shown &&
    `Only the ${shown} materials with the most cover have maps here. Pointing at a map names the others too.`
  );
}

function residualNote(
  { summary: { residual, noise }, applied }: Report,
  { misfits, origin }: Payload,
): Markup {
  const places = misfits.map(({ x, y }) => `(${origin.x + x}, ${origin.y + y})`).join(', ');
  return html`<p class="caption">What the materials leave unexplained: ${shortNumber(residual)} over the scene.
    ${noise !== undefined && `Noise alone would leave about ${shortNumber(noise)}.`}
    ${applied?.residual !== undefined && `The model left ${shortNumber(applied.residual)} where it was fitted.`}
    ${places && `A material may be missing at the ${misfits.length > 1 ? 'rings' : 'ring'}, at (column, row) ${places}.`}</p>`;
}

function shapeNote({ strips, isTall, stretch }: Folding): string {
  const order = isTall ? 'left to right' : 'top to bottom';
  const cut =
    strips > 1 ? `The scene is cut into ${strips} strips, which follow each other from ${order}.` : '';
  return stretch > 1.05 ? `${cut} They are drawn ${shortNumber(stretch)} times too thick.` : cut;
}

function overview(report: Report, payload: Payload, folding: Folding): Markup {
  const { preview, summary } = report;
  const { grid, materials, others, residual, brightness } = payload;
  const card = (id: string, title: string, below: Markup): Markup =>
    html`<div class="card"><h3>${title}</h3>${map(id, title, folding, below)}</div>`;
  const legend = [...materials, ...(others ? [OTHERS] : [])].map(
    (entry) => html`<li tabindex="0">${label(entry)}</li>`,
  );
  const averaged = grid.cellWidth * grid.cellHeight > 1;
  const unmodelled = summary.library?.unmodelled ?? 0;
  return html`<section>
  <header><h2>Overview</h2>
  <p class="note"><span class="hint">Click or drag on any map to see that place's spectrum beside its fit.</span>
    ${shapeNote(folding)}
    ${averaged && `Maps show means of ${grid.cellWidth} × ${grid.cellHeight} pixels; the data files hold every pixel.`}
    ${unmodelled > 0 && `No model fits ${percent(unmodelled / summary.scene.pixelsUsed)} of the pixels, which are left blank.`}
    ${selection(report, materials.length)}</p></header>
  <div class="cards overview" style="--columns: ${folding.aspect >= 2 ? 2 : 4}">
    ${card('scene', 'Scene', html`<p class="caption">${preview.colorBands.caption}</p>`)}
    ${card('dominant', `Dominant ${hasClasses(summary) ? 'class' : 'material'}`, html`<ul id="legend" class="legend">${legend}</ul>`)}
    ${card('residual', 'Residual (RMS)', html`${colorBar(RAMPS.residual, residual, shortNumber)}${residualNote(report, payload)}`)}
    ${card('brightness', 'Brightness', colorBar(RAMPS.brightness, brightness, shortNumber))}
  </div>
</section>`;
}

function costCard({ title, iterations, stopReason }: CostStage, index: number): Markup {
  const ending = stopReason === 'converged' ? 'converged after' : 'stopped at the limit of';
  return html`<div class="card">
  <h3><span>${title} cost</span><small>${ending} ${counted(iterations, 'iteration')}</small></h3>
  <div id="cost-${index}" data-height="200"></div>
</div>`;
}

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
    ['Of those, saturated', scene.pixelsScreened && grouped(scene.pixelsScreened.saturated)],
    ['Of those, fill', scene.pixelsScreened && grouped(scene.pixelsScreened.fill)],
    ['Pixels all zero', grouped(scene.pixelsLeftOut.empty)],
    ['Pixels unmodelled', library?.unmodelled === undefined ? undefined : grouped(library.unmodelled)],
    ['Bands used', grouped(scene.bandsUsed)],
    ['Bands left out', runs(scene.bandsLeftOut) || 'none'],
    ['RMS residual', residual],
    ['Estimated noise', noise],
  ];
}

/** The tables that end the page: what was used, the options as resolved, and where the time went. */
function details(summary: Summary): Markup {
  const { options, method, refinement, timings } = summary;
  const used = Object.entries(options).filter(([name]) => !(method === 'auto' && name in admmOptions));
  const times = Object.entries(timings).map(([stage, time]): Row => [stage, duration(time)]);
  return html`<section>
  <header><h2>Details</h2></header>
  ${table('Options', used)}
  <div class="cards">
    ${table('Data', dataRows(summary))}
    ${refinement && table('Refinement', [['brightness', refinement.brightness], ...Object.entries(refinement.evidence)])}
    ${table('Time', times)}
  </div>
</section>`;
}
