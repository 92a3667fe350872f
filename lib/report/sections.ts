import type { Summary } from '../types.js';
import { type Grid, type Layer, type Material, type Payload, RAMPS, shortNumber } from './browser/payload.js';
import { details } from './details.js';
import { type CostStage, costStages, shownMaterials } from './encode.js';
import type { Report } from './index.js';
import { html, type Markup } from './markup.js';
import { counted, degrees, duration, grouped, percent, shorten } from './wording.js';

const MOST_WARNINGS = 50;
/** A map is stretched rather than drawn as a sliver. */
const MOST_ELONGATION = 8;

export function sections(report: Report, payload: Payload): Markup {
  const stages = costStages(report.summary);
  return html`
${heading(report)}
<noscript><p class="warnings">The maps and charts need JavaScript.</p></noscript>
${warnings(report.summary)}
${overview(report, payload)}
<section>
  <h2>Materials</h2>
  <p class="note">The fraction of each pixel that a material fills, and the material's spectrum.
    ${report.matches && 'Library spectra are dashed, and scaled to fit.'}</p>
  <div class="cards" style="--columns: ${evenColumns(payload.materials.length)}">${payload.materials.map((material, index) => materialCard(report, payload.grid, material, index))}</div>
</section>
<section>
  <h2>Spectra</h2>
  <p class="note">In the units of the input; gaps are bands left out. Drag to zoom, double-click to reset.</p>
  <div class="card"><div id="spectra" data-height="340"></div></div>
</section>
${stages.length > 0 && html`<section><h2>Convergence</h2><div class="cards wide">${stages.map(costCard)}</div></section>`}
${details(report.summary)}`;
}

/** The number of cards a row that leaves the fewest places empty. */
function evenColumns(cards: number): number {
  const empty = (columns: number): number => Math.ceil(cards / columns) * columns - cards;
  return [4, 3].reduce((best, columns) => (empty(columns) < empty(best) ? columns : best));
}

function heading({ title, summary, endmembers }: Report): Markup {
  const { width, height, bands } = summary.scene;
  const facts = [
    ['Materials', endmembers.count],
    ['Pixels', `${grouped(width)} × ${grouped(height)}`],
    ['Bands', grouped(bands)],
    ['Method', summary.method.toUpperCase() + (summary.refinement ? ', refined' : '')],
    ['RMS residual', shortNumber(summary.residual)],
    ['Time', duration(summary.timings.total)],
  ];
  return html`<header class="top">
  <div><p class="note">hyperunmix report</p><h1>${title}</h1></div>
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

function map(id: string | number, label: string, { width, height, columns, rows }: Grid): Markup {
  const aspect = Math.min(MOST_ELONGATION, Math.max(1 / MOST_ELONGATION, width / height));
  return html`<div class="map ${Math.max(columns, rows) > 300 && 'fine'}" style="--aspect: ${aspect}">
  <canvas id="map-${id}" width="${columns}" height="${rows}" role="img" aria-label="${label}"></canvas>
</div>`;
}

function colorBar(ramp: string[], { low, high }: Layer, format: (value: number) => string): Markup {
  return html`<div class="color-bar" style="--ramp: ${ramp.join(', ')}">
  ${[low, (low + high) / 2, high].map((value) => html`<span>${format(value)}</span>`)}
</div>`;
}

function swatch(color: string): Markup {
  return html`<i class="swatch" style="background: ${color}"></i>`;
}

function overview(
  { preview, endmembers }: Report,
  { grid, materials, residual, brightness }: Payload,
): Markup {
  const card = (id: string, title: string, below: Markup): Markup =>
    html`<div class="card"><h3>${title}</h3>${map(id, title, grid)}${below}</div>`;
  const legend = materials.map(
    ({ name, color }) => html`<li tabindex="0" title="${name}">${swatch(color)}${name}</li>`,
  );
  const averaged = grid.cellWidth * grid.cellHeight > 1;
  return html`<section>
  <h2>Overview</h2>
  <p class="note">Point at a map for the fractions there, or at a name to single it out. Click a map to enlarge it.
    ${averaged && `Maps show means of ${grid.cellWidth} × ${grid.cellHeight} pixels; the data files hold every pixel.`}
    ${endmembers.count > materials.length && `This page shows only the ${materials.length} materials with the most cover.`}</p>
  <div class="cards" style="--columns: ${grid.width >= 2 * grid.height ? 2 : 4}">
    ${card('scene', 'Scene', html`<p class="caption">${preview.colorBands?.caption}</p>`)}
    ${card('dominant', 'Dominant material', html`<ul id="legend" class="caption">${legend}</ul>`)}
    ${card('residual', 'Residual (RMS)', colorBar(RAMPS.residual, residual, shortNumber))}
    ${card('brightness', 'Brightness', colorBar(RAMPS.brightness, brightness, shortNumber))}
  </div>
</section>`;
}

function materialCard({ summary, matches }: Report, grid: Grid, material: Material, index: number): Markup {
  const { name, color, abundance } = material;
  const row = shownMaterials(summary)[index];
  const match = matches?.[row];
  return html`<article class="card">
  <h3><span title="${name}">${swatch(color)}${name}</span><small>${percent(summary.cover[row])} cover</small></h3>
  ${map(index, `Abundance of ${name}`, grid)}
  ${colorBar(RAMPS.abundance, abundance, (value) => `${shortNumber(100 * value)}%`)}
  <div id="spectrum-${index}" data-height="120"></div>
  ${match && html`<p class="caption match">${shorten(match.name, 120)}: ${degrees(match.angle)} away</p>`}
</article>`;
}

function costCard({ title, iterations, stopReason }: CostStage, index: number): Markup {
  const ending = stopReason === 'converged' ? 'converged after' : 'stopped at the limit of';
  return html`<div class="card">
  <h3><span>${title} cost</span><small>${ending} ${counted(iterations, 'iteration')}</small></h3>
  <div id="cost-${index}" data-height="200"></div>
</div>`;
}
