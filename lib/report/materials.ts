// The section with a card for each material or class.

import type { Summary } from '../internal/types.js';
import { RAMPS } from '../io/render.js';
import { type Grid, type Material, type Payload, shortNumber } from './browser/payload.js';
import type { Report } from './encode.js';
import { shownMaterials } from './encode.js';
import { colorBar, html, type Markup, map, swatch } from './markup.js';
import { degrees, grouped, percent, shorten } from './wording.js';

const MOST_MEMBERS = 5;

const asPercent = (value: number): string => `${shortNumber(100 * value)}%`;

export function hasClasses({ library }: Summary): boolean {
  return library?.spectra.some((spectrum) => spectrum.class !== undefined) ?? false;
}

/** The number of cards a row that leaves the fewest places empty. */
function evenColumns(cards: number): number {
  const empty = (columns: number): number => Math.ceil(cards / columns) * columns - cards;
  return [4, 3].reduce((best, columns) => (empty(columns) < empty(best) ? columns : best));
}

/** The spectra of a class, and where the method chooses among them, the ones chosen most. */
function members({ library }: Summary, className: string): Markup | false {
  const { spectra = [], usage, selected } = library ?? {};
  const all = [...spectra.keys()].filter((index) => spectra[index].class === className);
  const uses = (index: number): number => usage?.[index] ?? Number(selected?.includes(index) ?? true);
  const chosen = all.filter(uses).sort((a, b) => uses(b) - uses(a));
  const total = chosen.reduce((sum, index) => sum + uses(index), 0);
  const size = `${grouped(all.length)} ${all.length === 1 ? 'spectrum' : 'spectra'}`;
  const rows = chosen.slice(0, MOST_MEMBERS).map((index) => {
    const name = shorten(spectra[index].name, 60);
    return html`<div class="reading"><span>${name}</span><b>${usage && percent(uses(index) / total)}</b></div>`;
  });
  const rest = chosen.length - rows.length;
  return (
    all.length > 0 &&
    html`<div class="caption members">${usage || selected ? `Chose ${grouped(chosen.length)} of ${size}` : size}
    ${rows}${rest > 0 && `and ${grouped(rest)} more`}</div>`
  );
}

/** How well the data determine a material's spectrum. */
function certainty({ refinement, trust }: Summary, row: number): Markup | false {
  const [spread, purity] = [refinement?.spread[row], trust?.purity[row]];
  const facts = [
    spread !== undefined && `Moves by ${degrees(spread)} between refits.`,
    purity !== undefined && `Fills ${percent(purity)} of its purest pixels.`,
  ].filter(Boolean);
  return facts.length > 0 && html`<p class="caption">${facts.join(' ')}</p>`;
}

function card(
  { summary, matches, names }: Report,
  grid: Grid,
  material: Material,
  index: number,
  row: number,
): Markup {
  const { name, color, abundance, uncertainty } = material;
  const match = matches?.[row];
  return html`<article class="card">
  <h3><span title="${name}">${swatch(color)}${name}</span><small>${percent(summary.cover[row])} cover</small></h3>
  ${map(index, `Abundance of ${name}`, grid)}
  ${colorBar(RAMPS.abundance, abundance, asPercent)}
  ${
    uncertainty &&
    html`<h4>Uncertainty</h4>${map(`uncertainty-${index}`, `Uncertainty of ${name}`, grid)}
    ${colorBar(RAMPS.residual, uncertainty, (value) => `±${asPercent(value)}`)}`
  }
  <div id="spectrum-${index}" data-height="120"></div>
  ${match && html`<p class="caption match">${shorten(match.name, 120)}: ${degrees(match.angle)} away</p>`}
  ${certainty(summary, row)}
  ${members(summary, names[row])}
</article>`;
}

export function materialCards(report: Report, { grid, materials }: Payload): Markup {
  const rows = shownMaterials(report);
  const [title, note] = hasClasses(report.summary)
    ? ['Classes', "The fraction of each pixel that a class fills, and the class's mean spectrum."]
    : ['Materials', "The fraction of each pixel that a material fills, and the material's spectrum."];
  const cards = materials.map((material, index) => card(report, grid, material, index, rows[index]));
  return html`<section>
  <h2>${title}</h2>
  <p class="note">${note}
    ${materials[0]?.uncertainty && 'Uncertainty is one standard deviation of the fraction.'}
    ${report.matches && 'Library spectra are dashed, and scaled to fit.'}</p>
  <div class="cards" style="--columns: ${evenColumns(cards.length)}">${cards}</div>
</section>`;
}
