import { basename, dirname, resolve } from 'node:path';
import { admmOptions } from '../internal/methods/blind.js';
import type { Summary } from '../internal/types.js';
import { RAMPS } from '../io/render.js';
import { type Payload, type Place, shortNumber } from './browser/payload.js';
import { type CostStage, costStages, type Report } from './encode.js';
import { evidence } from './evidence.js';
import { colorBar, html, type Markup, map, swatch } from './markup.js';
import { hasClasses, materialCards } from './materials.js';
import { counted, duration, grouped, methodName, percent, runs, shorten } from './wording.js';

const MOST_WARNINGS = 50;

export function sections(report: Report, payload: Payload): Markup {
  const stages = costStages(report.summary);
  return html`
${heading(report)}
<noscript><p class="warnings">The maps and charts need JavaScript.</p></noscript>
${warnings(report.summary)}
${overview(report, payload)}
${materialCards(report, payload)}
<section>
  <h2>Spectra</h2>
  <p class="note">In the units of the input; gaps are bands left out. Drag to zoom, double-click to reset.</p>
  <div class="card"><div id="spectra" data-height="340"></div></div>
</section>
${evidence(report.summary)}
${stages.length > 0 && html`<section><h2>Convergence</h2><div class="cards wide">${stages.map(costCard)}</div></section>`}
${details(report.summary)}`;
}

/** A page is passed around, so it names the model's folder and not the way there. */
function modelName(path: string): string {
  return basename(path) === 'model.json' ? basename(dirname(resolve(path))) : basename(resolve(path));
}

function heading({ title, summary, endmembers, preview, appliedModel }: Report): Markup {
  const [found, count] = [preview.abundances.size, endmembers.count];
  const { width, height, bands } = summary.scene;
  const facts = [
    [
      hasClasses(summary) ? 'Classes' : 'Materials',
      `${found < count ? `${found} of ` : ''}${grouped(count)}`,
    ],
    ['Pixels', `${grouped(width)} × ${grouped(height)}`],
    ['Bands', grouped(bands)],
    ['Method', methodName(summary.method)],
    ['RMS residual', shortNumber(summary.residual)],
    ['Time', duration(summary.timings.total)],
  ];
  return html`<header class="top">
  <div><p class="note">hyperunmix report</p><h1>${title}</h1>
    ${appliedModel && html`<p class="note">Mapped with the stored model ${modelName(appliedModel)}. Its spectra were not fitted to this scene.</p>`}</div>
  <dl>${facts.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
</header>`;
}

function warnings({ warnings: all }: Summary): Markup | false {
  const lines = all.slice(0, MOST_WARNINGS).map(({ message }) => shorten(message, 400));
  if (all.length > lines.length) lines.push(`${all.length - lines.length} more are in summary.json.`);
  return (
    all.length > 0 &&
    html`<section class="warnings"><h2>${counted(all.length, 'warning')}</h2><ul>${lines.map((line) => html`<li>${line}</li>`)}</ul></section>`
  );
}

/** Why the page has fewer materials than the files. */
function selection({ summary, endmembers }: Report, shown: number): string | false {
  const found = hasClasses(summary) ? undefined : summary.library?.selected?.length;
  if (found === shown)
    return `${grouped(found)} of the library's ${grouped(endmembers.count)} spectra were found in the scene.`;
  return endmembers.count > shown && `This page shows only the ${shown} materials with the most cover.`;
}

function structureNote({ trust }: Summary, misfits: Place[]): Markup {
  const places = misfits.map(({ x, y }) => `(${x}, ${y})`).join(', ');
  return html`<p class="caption">
    ${trust && `Its strongest pattern is ${shortNumber(trust.pattern)}, and the noise ${shortNumber(trust.noise)}.`}
    ${places && `Ringed where it stands out, at (column, row) ${places}.`}</p>`;
}

function overview(report: Report, { grid, materials, residual, misfits, brightness }: Payload): Markup {
  const { preview, summary } = report;
  const card = (id: string, title: string, below: Markup, marks?: Place[]): Markup =>
    html`<div class="card"><h3>${title}</h3>${map(id, title, grid, marks)}${below}</div>`;
  const legend = materials.map(
    ({ name, color }) => html`<li tabindex="0" title="${name}">${swatch(color)}${name}</li>`,
  );
  const averaged = grid.cellWidth * grid.cellHeight > 1;
  const unmodelled = summary.library?.unmodelled ?? 0;
  const belowResidual = html`${colorBar(RAMPS.residual, residual, shortNumber)}${structureNote(summary, misfits)}`;
  return html`<section>
  <h2>Overview</h2>
  <p class="note">Point at a map for the fractions there, or at a name to single it out. Click a map to enlarge it.
    ${averaged && `Maps show means of ${grid.cellWidth} × ${grid.cellHeight} pixels; the data files hold every pixel.`}
    ${unmodelled > 0 && `No model fits ${percent(unmodelled / summary.scene.pixelsUsed)} of the pixels, which are left blank.`}
    ${selection(report, materials.length)}</p>
  <div class="cards" style="--columns: ${grid.width >= 2 * grid.height ? 2 : 4}">
    ${card('scene', 'Scene', html`<p class="caption">${preview.colorBands.caption}</p>`)}
    ${card('dominant', `Dominant ${hasClasses(summary) ? 'class' : 'material'}`, html`<ul id="legend" class="caption">${legend}</ul>`)}
    ${card('residual', 'Residual (RMS)', belowResidual, misfits)}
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
  <h2>Details</h2>
  ${table('Options', used)}
  <div class="cards">
    ${table('Data', dataRows(summary))}
    ${refinement && table('Refinement', [['brightness', refinement.brightness], ...Object.entries(refinement.evidence)])}
    ${table('Time', times)}
  </div>
</section>`;
}
